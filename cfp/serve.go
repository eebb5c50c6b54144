package cfp

import (
	"context"
	"errors"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	"github.com/cfpstream/cfpstream/cfp/internal/reach"
	"github.com/cfpstream/cfpstream/cfp/internal/schedule"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// serve is what becomes of [Solve] on the ranks of a cluster that follow rank 0, whether that
// solves or verifies. They know nothing of the problem, and make passes until they are dismissed.
func serve(ctx context.Context, source stream.Source, options Options) error {
	options, err := options.settled()
	if err != nil {
		return err
	}
	m := options.manager(source)
	return errors.Join(m.Serve(ctx, func() []passes.Fold { return append(schedule.ZeroFolds(), new(audit.Inspection), new(reach.Fold)) }), m.Close())
}

package streamed

import (
	"context"

	"github.com/cfpstream/cfpstream/cfp/internal/shell"
)

// Evaluate is FFE. It takes no pass, because f depends on the terminals alone.
func (s *engine) Evaluate(ctx context.Context, merges []shell.Event, end float64) (growing int, err error) {
	return s.function.Evaluate(merges, end), ctx.Err()
}

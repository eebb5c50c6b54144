package memory

import (
	"context"

	"github.com/cfpstream/cfpstream/cfp/internal/shell"
)

// Evaluate is FFE. In memory that is one merge of two states for each merge of moats.
func (s *engine) Evaluate(ctx context.Context, merges []shell.Event, end float64) (growing int, err error) {
	return s.function.Evaluate(merges, end), ctx.Err()
}

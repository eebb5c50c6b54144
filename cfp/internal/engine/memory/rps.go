package memory

import (
	"context"

	"github.com/cfpstream/cfpstream/cfp/internal/shell"
)

// SelectPaths is RPS. It reads no arc: aSSSP has recorded the edge to each parent.
func (s *engine) SelectPaths(_ context.Context, merges []shell.Event) error {
	s.paths.Select(merges)
	return nil
}

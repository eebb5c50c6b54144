package streamed

import (
	"context"

	"github.com/cfpstream/cfpstream/cfp/internal/shell"
)

// SelectPaths is RPS. It takes no pass, because the edge to each parent is among the
// O(n) words that aSSSP has kept.
func (s *engine) SelectPaths(_ context.Context, merges []shell.Event) error {
	s.paths.Select(merges)
	return nil
}

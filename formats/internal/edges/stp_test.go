package edges

import (
	"testing"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
)

func FuzzSTPFastPathAgainstPlain(f *testing.F) {
	f.Add("E 1 2 3\nE 99 2 3.5\nE 01 2 3\nE 1 100 3\n")
	f.Fuzz(func(t *testing.T, content string) {
		n := &shard.Numbered{Least: 1, Most: 99, HasValue: true, UseValue: true}
		formatstest.CheckFastAgainstPlain(t, n.Shape('E'), n.Parser(stpOperands), content)
	})
}

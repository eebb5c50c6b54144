package edges

import (
	"testing"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
)

func FuzzSTPFastPathAgainstPlain(f *testing.F) {
	for _, line := range []string{"E 1 100 3", "E 0 1 3", "EE 1 2 3", "A 1 2 3", "E 1 2", "E 1  3", "E 1 2 3 4", "E 1 1 -3", "E 1 2 #3", "E 1 2 1e2\r"} {
		f.Add("E 1 2 3\nE 99 2 3.5\nE 01 2 3\n" + line + "\nE 1 2 0\n")
	}
	f.Fuzz(func(t *testing.T, content string) {
		n := &shard.Numbered{Least: 1, Most: 99, HasValue: true, UseValue: true}
		formatstest.CheckFastAgainstPlain(t, n.Shape('E'), n.Parser(stpOperands), content)
	})
}

package formats_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/stream"
)

// In each file, 1 is joined to 2 and 2 to 3.
func TestBuiltEdgesAreReadRightOrRefused(t *testing.T) {
	type options = formats.Options
	const refused, read = false, true
	numbered, named := options{From: "2", To: "3", Weight: "1"}, options{From: "a", To: "b", Weight: "len"}
	for _, c := range []struct {
		text  string
		input options
		want  bool
	}{
		{"1 2\n2 3\n", options{}, read},
		{"1 2\n2 3\n", numbered, read},
		{"1 2\n2 3\n", options{Header: new(true)}, read},
		{"1 2 9\n2 3 9\n3 3 9\n", named, read},
		{"1\t2\t9\n2\t3\t9\n", options{From: "2", To: "3", Weight: "4"}, read},
		{"source,target,cost\n1,2,9\n2,3,9\n", numbered, read},
		{"from,to,material\n1,2,steel\n2,3,\n", options{}, read},
		{"id,a,b,len\n7,1,2,9\n8,2,3,9\n", named, read},
		{"from,to,a,b\n7,8,1,2\n8,9,2,3\n", named, read},
		{"id,a,b\n7,1,2\n8,2,3\n", options{From: "2", To: "3", Weight: "none"}, read},
		{"p,q,len\n1,2,9\n2,3,9\n", options{}, read},
		{"# cost from to\n7 1 2\n8 2 3\n", options{}, read},
		{"1 2 9 x\n2 3 9 y\n", options{Weight: "3"}, read},
		{"1:2:9\n2:3:9\n", options{Delimiter: ':'}, read},
		{`{"from":1,"to":2}` + "\n" + `{"from":2,"to":3}`, options{}, read},
		{`{"source":7,"target":8,"a":1,"b":2,"len":9}` + "\n" + `{"source":8,"target":9,"a":2,"b":3,"len":9}`, named, read},
		{"id,a,b,len\n7,1,2,9\n8,2,3,9\n", options{}, refused},
		{"7\t1\t2\n8\t2\t3\n", numbered, refused},
		{"1 pp 2\n2 pp 3\n", options{Format: "sif"}, refused},
		{"2 1 3\n", options{Format: "adjlist"}, refused},
	} {
		path := filepath.Join(t.TempDir(), "built")
		if err := os.WriteFile(path, []byte(c.text), 0o600); err != nil {
			t.Fatal(err)
		}
		built, note, err := formats.Files(c.input).ReadExisting(t.Context(), path, nil)
		var ends string
		for _, e := range built.Edges {
			ends += fmt.Sprint(e.U, "-", e.V, " ")
		}
		if c.want == read && (ends != "1-2 2-3 " || built.Opened != nil) || c.want == refused && !errors.Is(err, stream.ErrInput) {
			t.Errorf("%q with %+v gives %s: %s, %v", c.text, c.input, ends, note, err)
		}
	}
}

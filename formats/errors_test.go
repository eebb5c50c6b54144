package formats

import (
	"errors"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/stream"
)

func TestEveryReaderReturnsThePublicError(t *testing.T) {
	failures := map[string]error{}
	for name, read := range map[string]fileReader{
		"edges": edgesAs(""), "nodes": readNodes, "pairs": readPairs, "forest": readClaim, "points": readPoints, "proof": readProof,
	} {
		_, missing := read(t.Context(), filepath.Join(t.TempDir(), "missing"), smallLease())
		if !errors.Is(missing, fs.ErrNotExist) {
			t.Errorf("%s of a missing file: %v", name, missing)
		}
		failures[name+" of a missing file"] = missing
		_, failures[name+" of a PDF"] = read(t.Context(), write(t, "%PDF-1.7\n"), smallLease())
	}
	_, failures["a cut-off table"] = edgesAs("")(t.Context(), write(t, "# Nodes: 3 Edges: 9\n1 2\n"), smallLease())
	_, failures["a bad forest"] = readClaim(t.Context(), write(t, "VALUE 1\na\n"), nil)
	l, err := LoadList(t.Context(), write(t, "node\n"), nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, kind := range []string{"nodes", "pairs", "groups", "facilities"} {
		_, failures[kind+" of a lone heading"] = interpret(l, kind)
	}
	for name, err := range failures {
		if place, ok := errors.AsType[*Error](err); !ok || !strings.HasPrefix(err.Error(), place.Error()) || !errors.Is(err, stream.ErrInput) {
			t.Errorf("%s: %#v", name, err)
		}
	}
}

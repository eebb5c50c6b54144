package forest

import (
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// tsv is the one format that starts with a name. If that could pass for a
// byte-order mark or an archive's magic number, an empty line goes first.
func (w writer) tsv() {
	first := true
	w.rows(func(e stream.NamedEdge) {
		if first && !text.StartsAsPlainText(e.U+"\t"+e.V+"\t") {
			w.put("\n")
		}
		first = false
		w.put(e.U, "\t", e.V, "\t", text.FormatNumber(e.Cost), "\n")
	})
}

// isOwnTSV reports whether every line is "u<TAB>v<TAB>number". Such a file has no
// quotes and no comments: names stand as they were written.
func isOwnTSV(rest string) bool {
	for rest != "" {
		var line string
		line, rest = text.CutLine(rest)
		if _, err := text.ParseFloat(line[strings.LastIndexByte(line, '\t')+1:]); line != "" && (err != nil || strings.Count(line, "\t") != 2) {
			return false
		}
	}
	return true
}

func (r *reader) tsvLine(number int64, line string) error {
	fields := strings.Split(line, "\t")
	return r.add(number, fields[0], fields[1], fields[2])
}

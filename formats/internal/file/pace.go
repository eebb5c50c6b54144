package file

import (
	"strings"
	"time"

	"github.com/cfpstream/cfpstream/internal/archive"
)

// A Pace says how long the reading of a file took, and what its parsers waited for.
type Pace struct {
	Took, Waited time.Duration
	Cause        string // follows "waited for", and says what would help
}

// causeOf says what the parsers of some content waited for. SourceWaited tells that the decoders mostly waited too.
func (v *Visit) causeOf(sourceWaited bool, content *archive.Reader) (cause string) {
	_, regular := v.file.Size()
	layers := strings.Split(content.Compression, " in ")
	codec := layers[len(layers)-1]
	switch fromSource := codec == "" || sourceWaited; {
	case fromSource && regular:
		if cause = "the disk; several files are read at once"; codec == "" {
			cause += ", and one from pzstd is less to read"
		}
	case fromSource:
		cause = "the pipe; name the files instead, if there are any, or let several programs write to a named pipe each"
	case content.IsCramped():
		cause = codec + " on one thread; with more --memory it is decoded on all"
	case v.Threads.Count < 2:
		cause = codec + " on one thread; with more --threads, several files are decoded at once, and so are the parts of one from pzstd, bgzip, bzip2 or xz -T0"
	case content.IsParallel() && codec != "zstd":
		cause = codec + " on all threads; a file from pzstd is faster to decode"
	case content.IsParallel():
		cause = "zstd on all threads; more cores would help"
	default:
		cause = codec + ", as only one thread can decode this file; all can decode several files, or one from pzstd or bgzip"
	}
	return cause
}

package formats

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
)

type slowReader struct {
	io.Reader
	pause time.Duration
}

func (s slowReader) Read(p []byte) (int, error) {
	time.Sleep(s.pause)
	return s.Reader.Read(p)
}

// The clock is a false one, on which only sleeping takes time.
func TestOnlyALongWaitIsABottleneck(t *testing.T) {
	for pause, want := range map[time.Duration]string{0: "", time.Millisecond: "", time.Second: "for 100% of its time the scan waited for the pipe"} {
		synctest.Test(t, func(t *testing.T) {
			in := Reader(Options{}, "pipe", slowReader{strings.NewReader(strings.Repeat("1 2 3\n", 200_000)), pause})
			_, _, err := formatstest.Drain(t.Context(), in, 1)
			if got, _, _ := strings.Cut(in.Bottleneck(), ";"); err != nil || got != want {
				t.Errorf("with pauses of %v: %q, %v", pause, got, err)
			}
		})
	}
}

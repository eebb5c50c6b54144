package improve

import (
	"encoding/json"
	"os"
)

var tune = struct {
	Noise, Bonus, MinSweeps, Hot, Ramp, Cool, Local, Reach, Budget, Sub, DA                        float64
	Path, Vertex, Around, Ban, Star, Jump, Hits, InsPat, Shuffle, Patience, Insert, Wander, Rounds int
}{Noise: 0.2, Bonus: 0.1, MinSweeps: 8, Hot: 0.15, Ramp: 0.03, Cool: 0.1, Local: 1e9, Reach: 8, Budget: 1, Sub: 0.3, DA: 1,
	Path: 30, Vertex: 40, Around: 3, Ban: 50, Star: 30, Jump: 30, Hits: 3, InsPat: 10, Shuffle: 1, Patience: 200000, Insert: 30, Wander: 3, Rounds: 2}

func init() {
	if s := os.Getenv("TUNE"); s != "" {
		if err := json.Unmarshal([]byte(s), &tune); err != nil {
			panic(err)
		}
	}
}

package formats

import (
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
)

// complaint returns all that reading a text says, with prizes in mind.
func complaint(t *testing.T, text string, options Options) string {
	in := Reader(options, "in", strings.NewReader(text))
	if _, _, err := formatstest.Drain(t.Context(), in, 1); err != nil {
		return err.Error()
	}
	return strings.Join(append(in.Warnings(), in.PrizeWarnings()...), "\n")
}

func TestAnAdvisedCommandGivesTheEdges(t *testing.T) {
	const edges = `[{"source":1,"target":2,"weight":4},{"source":2,"target":3,"weight":5}]`
	for _, c := range []reading{
		{text: "*Vertices 4\r\n1 \"a b\"\r\n*Arcs\r\n1 2 4 c Blue\r\n% x\r\n*Edges :1 \"road\"\r\n1: 2 3\r\n\r\n*Arcslist\r\n4 1 2\r\n", want: "1|2|4 2|3|1 4|1|1 4|2|1"},
		{text: "?SNDlib native format; type: network; version: 1.0\nNODES (\n  1 ( 8.1 50.2 )\n)\nLINKS (\n  L1 ( 1 2 ) 0.00 0.00 0.00 4.00 ( )\n" +
			"  L2 ( 2 3 ) 0.00 0.00 0.00 0.00 ( 40.00 5.00 160.00 9.00 )\n)\nDEMANDS (\n  D1 ( 1 3 ) 1 2.00 UNLIMITED\n)\n", want: two},
		{text: "4\n1 3\n\n0 1 3\n2\n", want: "0|1|1 0|3|1 2|0|1 2|1|1 2|3|1 3|2|1"},
		{text: `{"type":"FeatureCollection","features":[{"geometry":{"coordinates":[[0,0],[1,1]]},"properties":{"u":1,"v":2,"length":4}}]}`, want: "1|2|4"},
		{text: `{"data":{},"elements":{"edges":[{"data":{"source":1,"target":2,"weight":4}}]}}`, want: "1|2|4"},
		{text: `{"elements":[{"data":{"id":1}},{"data":{"source":1,"target":2,"weight":4}}]}`, want: "1|2|4"},
		{text: `{"nodes":[],"links":` + edges + "}", want: two},
		{text: `{"nodes":[],"edges":` + edges + "}", want: two},
		{text: edges, want: two},
		{text: "[[1,2,4],[2,3,5]]", want: two},
	} {
		said := complaint(t, c.text, Options{})
		_, command, found := strings.Cut(said, "pipe it through ")
		if !found {
			t.Errorf("%q gives no command: %s", c.text, said)
		} else if _, err := exec.LookPath(strings.Fields(command)[0]); err != nil {
			t.Logf("not followed: %v", err)
		} else {
			filter := exec.CommandContext(t.Context(), "sh", "-c", command)
			filter.Stdin = strings.NewReader(c.text)
			out, err := filter.Output()
			if c.check(t, Reader(Options{}, "in", strings.NewReader(string(out)))); err != nil {
				t.Errorf("%s: %v", command, err)
			}
		}
	}
}

var advisedFlag = regexp.MustCompile(`--(weight-scale|weight-map|weight|decimal) "?([\w.]+)`)

func TestTheFirstAdvisedFlagsGiveTheCosts(t *testing.T) {
	const confidences = "1|2|0.1 2|3|0.75"
	complement := Options{WeightMap: "complement"}
	for _, c := range []reading{
		{text: "1 2 0.9\n2 3 0.25\n", want: confidences},
		{text: "1 2 0.9\n2 3 0.25\n3 4 1.02\n", want: confidences + " 3|4|0 ~just above 1"},
		{text: "1 2 90\n2 3 25\n", want: confidences, options: complement},
		{text: "1 2 9\n2 3 2.5\n", want: confidences, options: complement},
		{text: "1 2 0.5\n2 3 0.25\n3 4 2\n", want: "1|2|2 2|3|4 3|4|0.5", options: complement},
		{text: "protein1 protein2 combined_score\n1 2 900\n2 3 250\n", want: confidences},
		{text: "protein1 protein2 combined_score\n1 2 0.9\n2 3 0.25\n3 4 1.02\n", want: confidences + " 3|4|0 ~just above 1"},
		{text: `{"u":1,"v":2,"w":4.5}` + "\n" + `{"u":2,"v":3,"w":"5,0"}`, want: halves},
	} {
		said, options := complaint(t, c.text, c.options), c.options
		advice, _, _ := strings.Cut(regexp.MustCompile(`^.*?(give|see|with) `).ReplaceAllString(said, ""), " or ")
		advice, _, _ = strings.Cut(advice, ";")
		for _, flag := range advisedFlag.FindAllStringSubmatch(advice, -1) {
			switch flag[1] {
			case "weight-scale":
				options.WeightScale, _ = strconv.ParseFloat(flag[2], 64)
			case "weight-map":
				options.WeightMap = flag[2]
			case "decimal":
				options.Decimal = ','
			}
		}
		c.check(t, Reader(options, "in", strings.NewReader(c.text)))
	}
}

func TestCostsUpTo1AreDoubtedBesidePrizesUnlessSomethingSaysWhatTheyAre(t *testing.T) {
	const values = "1 2 0.9\n2 3 0.25\n"
	for _, c := range []reading{
		{text: values, want: "--weight 3 says so"}, {text: "u v weight\n" + values, want: `--weight "weight" says so`},
		{text: "1 2 {'weight': 0.9}\n", want: "--weight weight says so"},
		{text: values, options: Options{Weight: "3"}}, {text: "u v cost\n" + values}, {text: values + "3 4 2\n"}, {text: "1 2 1\n"},
	} {
		if said := complaint(t, c.text, c.options); (said == "") != (c.want == "") || !strings.Contains(said, c.want) {
			t.Errorf("%q gives %q", c.text, said)
		}
	}
}

package main

import "testing"

// The files in testdata/v2 stand for certificates of potentials that users have kept,
// so they are never written again. They are for the problems of version 1.
func TestVersion2CertificatesGiveTheirFigures(t *testing.T) {
	for _, problem := range []string{"steiner-tree", "facility-placement"} {
		got := onTowns(t, "verify", problem, "--forest", "v2/"+problem+".tsv", "--certificate", "v2/"+problem+".certificate")
		if want := read(t, "../../testdata/v2/"+problem+".figures"); got != want {
			t.Errorf("%s gives\n%swant\n%s", problem, got, want)
		}
	}
}

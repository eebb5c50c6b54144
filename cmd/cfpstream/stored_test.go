package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The first release wrote testdata/v1 from these problems on towns.csv. The files
// stand for those that users have kept, so they are never written again.
var version1Problems = map[string]string{
	"steiner-tree":       "--terminals terminals.txt",
	"steiner-forest":     "--pairs pairs.csv",
	"point-to-point":     "--sources sources.txt --targets targets.txt",
	"facility-placement": "--clients terminals.txt --facilities facilities.csv",
	"spanning-forest":    "--spanning",
}

// The second release wrote testdata/v2 and v3, whose certificates have those versions.
// It added these problems.
var prizeProblems = map[string]string{
	"prize-collecting-tree":   "--prizes prizes.csv",
	"prize-collecting-forest": "--prizes prizes.csv --tree-cost 10",
}

// The third wrote testdata/v4, with a problem for each kind of certificate.
var forestProblems = map[string]string{
	"leaders": "--groups groups.csv",
	"charges": "--sources v4/sources.txt --targets v4/targets.txt",
}

// onTowns runs a command on one of the problems, and returns what it prints.
func onTowns(t *testing.T, command, problem string, more ...string) string {
	t.Helper()
	cmd := program(t, append(strings.Fields(command+" -q towns.csv "+cmp.Or(version1Problems[problem], prizeProblems[problem], forestProblems[problem])), more...)...)
	var messages strings.Builder
	cmd.Dir, cmd.Stderr = "../../testdata", &messages
	out, err := cmd.Output()
	if err != nil {
		t.Errorf("%v: %v\n%s", cmd.Args, err, &messages)
	}
	return string(out)
}

func readVersion1(t *testing.T, name string) string {
	return read(t, filepath.Join("../../testdata/v1", name))
}

func TestVersion1ForestsAndCertificatesGiveTheirFigures(t *testing.T) {
	moreFormats := map[string][]string{
		"steiner-forest":     {"csv", "json", "pace", "dot", "geojson"},
		"facility-placement": {"csv", "json", "dot", "geojson"}, // pace cannot hold "Mill Cross"
	}
	for problem := range version1Problems {
		for _, format := range append(moreFormats[problem], "tsv") {
			got := onTowns(t, "verify", problem, "--forest", "v1/"+problem+"."+format, "--certificate", "v1/"+problem+".certificate")
			if want := readVersion1(t, problem+".figures"); got != want {
				t.Errorf("%s.%s gives\n%swant\n%s", problem, format, got, want)
			}
		}
	}
}

func TestVersion2To4CertificatesGiveTheirFigures(t *testing.T) {
	for _, stored := range []string{
		"v2/steiner-tree", "v2/facility-placement", "v2/prize-collecting-tree", "v2/prize-collecting-forest",
		"v3/prize-collecting-tree", "v3/prize-collecting-forest", "v4/leaders", "v4/charges",
	} {
		version, problem, _ := strings.Cut(stored[1:], "/")
		if !strings.HasPrefix(read(t, "../../testdata/"+stored+".certificate"), "cfpstream-certificate "+version+"\n") {
			t.Errorf("%s has another version", stored)
		}
		got := onTowns(t, "verify", problem, "--forest", stored+".tsv", "--certificate", stored+".certificate")
		if want := read(t, "../../testdata/"+stored+".figures"); got != want {
			t.Errorf("%s gives\n%swant\n%s", stored, got, want)
		}
	}
}

func TestVersion1ReportKeysAreStillWrittenWithTheirTypes(t *testing.T) {
	for problem := range version1Problems {
		written := shapeOf(t, onTowns(t, "solve", problem, "-o", os.DevNull, "--certificate", os.DevNull, "--report", "-"))
		for key := range shapeOf(t, readVersion1(t, problem+".report.json")) {
			if !written[key] {
				t.Errorf("the report of %s lacks %s", problem, key)
			}
		}
	}
}

// shapeOf returns the path and type of each value, as in ".pass_log[].cost: number".
func shapeOf(t *testing.T, text string) map[string]bool {
	shape := map[string]bool{}
	var walk func(path string, value json.RawMessage)
	walk = func(path string, value json.RawMessage) {
		kind := "number"
		switch bytes.TrimSpace(value)[0] {
		case '{':
			var object map[string]json.RawMessage
			must(t, json.Unmarshal(value, &object))
			for key, member := range object {
				walk(path+"."+key, member)
			}
			kind = "object"
		case '[':
			var list []json.RawMessage
			must(t, json.Unmarshal(value, &list))
			for _, element := range list {
				walk(path+"[]", element)
			}
			kind = "list"
		case '"':
			kind = "string"
		case 't', 'f':
			kind = "boolean"
		case 'n':
			return // null stands for a figure that one run lacks, and another may have
		}
		shape[path+": "+kind] = true
	}
	walk("", json.RawMessage(text))
	return shape
}

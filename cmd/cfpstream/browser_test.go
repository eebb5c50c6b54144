package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestTheProfileOpensInABrowser(t *testing.T) {
	browsers := []string{"chromium", "chromium-browser", "google-chrome"}
	i := slices.IndexFunc(browsers, func(name string) bool { _, err := exec.LookPath(name); return err == nil })
	if i < 0 {
		t.Skip("no browser")
	}
	dir := t.TempDir()
	const hostile = "</text><script>document.title='run'</script>"
	for name, text := range map[string]string{
		"edges": "a\tb\t2\nb\t" + hostile + "\t3\n", "terminals": "a\n" + hostile + "\n", "xy": "a\t0\t0\nb\t1\t1\n" + hostile + "\t2\t0\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(dir)
	for _, schedule := range []string{"shared", "phase"} {
		mustRun(t, "solve", "-t", "terminals", "--coordinates", "xy", "--schedule", schedule, "--profile", "run.html", "edges")
		args := []string{
			"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
			"--disable-component-update", "--disable-sync", "--user-data-dir=" + t.TempDir(), "--dump-dom",
		}
		if os.Geteuid() == 0 {
			args = append(args, "--no-sandbox") // it will not start as root otherwise
		}
		dom, err := exec.CommandContext(t.Context(), browsers[i], append(args, "file://"+filepath.Join(dir, "run.html"))...).Output()
		if err != nil {
			t.Fatal(err)
		}
		for _, want := range []string{`<b id="cost">5</b>`, "&lt;/text&gt;&lt;script&gt;", "<title>pass 1: scan", "growing moats", "lower bound", `class="forest"`} {
			if !strings.Contains(string(dom), want) {
				t.Errorf("%s: the page lacks %s", schedule, want)
			}
		}
		for _, unwanted := range []string{"<script", "NaN", "ZgotmplZ", "http:", "https:"} {
			if strings.Contains(string(dom), unwanted) {
				t.Errorf("%s: the page has %s", schedule, unwanted)
			}
		}
	}
}

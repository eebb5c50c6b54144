package file

import (
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A folder or an archive is a data set, and its files are its members. Those with edges are the shards
// of one graph. A tar can be read only once, so the others are told by their names.

var (
	surelyDocument = regexp.MustCompile(`^(readme|licen[cs]e|copying|copyright|changelog|(md5|sha\d+)sums?)|[._-]readme(\.|$)|` +
		`\.(md|rst|pdf|html?|bib|cff|tex|png|jpe?g|gif|svg|py|ipynb|sh|ya?ml|toml|crc|md5|sha\d+)$`)
	likelyDocument = regexp.MustCompile(`^meta\.|(^|[._-])(meta|metadata|schema|manifest|datapackage|checksums?)(\.\w+)?$|^(citation|authors|changes|notice)(\.txt)?$`)
	aboutNodes     = regexp.MustCompile(`^ent\.|\.co$|(^|[^a-z])((nodes|vertices)([^a-z]|part|header)*|node([^a-z]?(list|names?|info|data|attributes|attrs|types?|ids?|map))?|` +
		`labels?|features?|coords?|coordinates|terminals|prizes)(\.\w+)?$`)
	aboutEdges = regexp.MustCompile(`^out\.|edge|link|(^|[^a-z])arcs([^a-z]|$)`)
	archives   = regexp.MustCompile(`\.(zip|tar|tgz|tbz2?|txz|tar\.\w+)$`)
)

// A Verdict says why a member is left out.
type Verdict string

// The verdicts.
const (
	Taken      Verdict = ""
	Hidden     Verdict = "hidden" // as for Spark and Hive, a name that starts with "_" or "."
	Document   Verdict = "documentation"
	Metadata   Verdict = "metadata"
	Link       Verdict = "a link"
	AboutNodes Verdict = "about nodes"
	NotChosen  Verdict = "not chosen"
)

// Judge tells whether a member holds edges: by its path within the set, and by patterns that choose
// among all but the hidden ones, if there are any. Those are separated by commas.
func Judge(member, patterns string) Verdict {
	base := strings.ToLower(path.Base(member))
	for pattern := range strings.SplitSeq(patterns, ",") {
		if pattern == member || pattern == path.Base(member) {
			return Taken
		}
	}
	switch plain := withoutCompression(base); {
	case slices.ContainsFunc(strings.Split(member, "/"), isHidden):
		return Hidden
	case patterns != "" && (matches(member, patterns) || archives.MatchString(base)): // whose members are judged in turn
		return Taken
	case patterns != "":
		return NotChosen
	case surelyDocument.MatchString(plain):
		return Document
	case aboutEdges.MatchString(base) && !strings.HasPrefix(base, "meta."):
		return Taken
	case likelyDocument.MatchString(plain):
		return Metadata
	case aboutNodes.MatchString(plain), matches(path.Dir(member), "nodes,vertices"):
		return AboutNodes
	}
	return Taken
}

func isHidden(name string) bool {
	return name != ".." && strings.IndexAny(name, "_.") == 0 || name == "Thumbs.db" || name == "desktop.ini"
}

// Unmatched returns those of some patterns that match no member.
func Unmatched(patterns string, members []string) []string {
	return slices.DeleteFunc(strings.Split(patterns, ","), func(pattern string) bool {
		return slices.ContainsFunc(members, func(member string) bool { return pattern == member || matches(member, pattern) })
	})
}

// matches reports whether a pattern matches some run of whole names in a path.
func matches(member, patterns string) bool {
	names := strings.Split(member, "/")
	for pattern := range strings.SplitSeq(patterns, ",") {
		for from, length := 0, strings.Count(pattern, "/")+1; from+length <= len(names); from++ {
			if ok, _ := path.Match(pattern, strings.Join(names[from:from+length], "/")); ok {
				return true
			}
		}
	}
	return false
}

func withoutCompression(name string) string {
	for slices.Contains([]string{".gz", ".bgz", ".zst", ".bz2", ".xz", ".lz4", ".s2", ".zip"}, strings.ToLower(path.Ext(name))) {
		name = strings.TrimSuffix(name, path.Ext(name))
	}
	return name
}

// Extension returns that of a file in small letters, past any for its compression.
func Extension(name string) string {
	return strings.ToLower(path.Ext(withoutCompression(filepath.ToSlash(name))))
}

// Likeness tells from their names whether two members are of one kind, and also of one series, as
// "part-0" and "part-1" or "xaa" and "xab" are.
func Likeness(a, b string) (kind, series bool) {
	a, b = path.Base(withoutCompression(a)), path.Base(withoutCompression(b))
	stem := func(name string) string { return name[:strings.IndexAny(name+"0", "0123456789")] }
	x, y := strings.TrimSuffix(a, path.Ext(a)), strings.TrimSuffix(b, path.Ext(b))
	counted := len(a) == len(b) && a[:max(0, len(a)-2)] == b[:max(0, len(b)-2)]
	kind = counted || stem(Extension(a)) == stem(Extension(b))
	return kind, kind && (counted || stem(a) == stem(b) || len(x) == len(y) && x[:max(0, len(x)-2)] == y[:max(0, len(y)-2)])
}

// A Partition is a folder named like "weight=3", which stands for a column of the files within.
type Partition struct {
	Name, Value string
	Within      bool // it lies within the data set, and not on the way to that
}

// Partitions returns those on a file's path.
func (f File) Partitions() (found []Partition) {
	folders := strings.Split(path.Dir(filepath.ToSlash(f.Name)), "/")
	for i, folder := range folders {
		name, value, ok := strings.Cut(folder, "=")
		if plain, err := url.PathUnescape(value); err == nil {
			value = strings.TrimPrefix(plain, "__HIVE_DEFAULT_PARTITION__") // which is null
		}
		if ok && name != "" {
			found = append(found, Partition{name, value, i >= len(folders)-strings.Count(f.Member, "/")})
		}
	}
	return found
}

// A lakehouse is a kind of table whose folder also has files that its log has deleted.
type lakehouse struct {
	name, marker string // the second is a pattern within the folder
	export       string
}

var lakehouses = []lakehouse{
	{"a Delta", "_delta_log", `DuckDB: COPY (FROM delta_scan('TABLE')) TO 'edges.parquet'`},
	{"a Hudi", ".hoodie", `Spark: spark.read.format("hudi").load("TABLE").write.parquet("edges")`},
	{"an Iceberg", "metadata/*.metadata.json*", `DuckDB: COPY (FROM iceberg_scan('TABLE')) TO 'edges.parquet'`},
}

func (l lakehouse) String() string {
	return fmt.Sprintf("%s table, whose files also hold rows that were deleted or replaced; export its present rows, as with %s", l.name, l.export)
}

// lakehouseWith returns the kind of table that has such a member, or "".
func lakehouseWith(member string) string {
	if i := slices.IndexFunc(lakehouses, func(l lakehouse) bool { return matches(member, l.marker) }); i >= 0 {
		return lakehouses[i].String()
	}
	return ""
}

// LakehouseAround returns the kind of table that a folder is, or is a part of; or "".
func LakehouseAround(folder string) string {
	for folder, _ = filepath.Abs(folder); ; folder = filepath.Dir(folder) {
		for _, l := range lakehouses {
			if found, _ := fs.Glob(os.DirFS(folder), l.marker); len(found) > 0 {
				return l.String()
			}
		}
		if name := filepath.Base(folder); name != "data" && !strings.Contains(name, "=") {
			return ""
		}
	}
}

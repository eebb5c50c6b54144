package formats

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/stream"
)

func has(name string) bool {
	return slices.Contains([]string{"1", "2", "5", "a", "b", "node7", "town, 1", "New York", "Zürich"}, name)
}

func interpret(l *List, kind string) (string, error) {
	switch kind {
	case "nodes":
		nodes, err := l.Nodes(has)
		return strings.Join(nodes, "|"), err
	case "pairs":
		pairs, err := l.Pairs(has)
		return fmt.Sprint(pairs), err
	case "groups":
		groups, err := l.Groups(has)
		return fmt.Sprint(groups), err
	case "prizes":
		prizes, err := l.Prizes(has)
		return fmt.Sprint(prizes), err
	}
	facilities, err := l.Facilities(has)
	return fmt.Sprint(facilities), err
}

var lists = []struct{ kind, text, want string }{
	{"nodes", "\ufeff# two\r\n1\r\n\r\n 5 \r\n", "1|5"},
	{"nodes", "1 5\na, b;2\n", "1|5|a|b|2"},
	{"nodes", "town, 1\n\"New York\"\nZ\xfcrich\n", "town, 1|New York|Zürich"},
	{"nodes", "New York,a,\n", "New York|a"},
	{"nodes", "Node ID\n1\n5\n", "1|5"},
	{"nodes", "Depots 2024,\n,\nterminal,\n1,\n5,\n", "1|5"},
	{"nodes", "name,node,x\nfirst,1,2\nsecond,5,2\n", "1|5"},
	{"nodes", ",0\n0,a\n1,b\n", "a|b"},
	{"nodes", "\"\",\"x\"\n\"1\",\"a\"\n\"2\",\"b\"\n", "a|b"},
	{"nodes", "\"node\"\n\"3\" 5\n\"9\" 1\n", "5|1"},
	{"nodes", "id label\n5 1\n2 9\n", "5|2"},
	{"nodes", "ID,osmid\n1,5\n2,1\n", "5|1"},
	{"nodes", "id,name\n8,a\n9,b\n", "a|b"},
	{"nodes", ",hub\n0,5\n1,2\n", "5|2"},
	{"nodes", "stop,demand\n5,70\n2,80\n", "5|2"},
	{"nodes", "stop,demand\n5,1\n2,1\n", "!which column holds the nodes"},
	{"pairs", "\"from\" \"to\"\n\"3\" 5 1\n", "[[5 1]]"},
	{"pairs", "V1,V2\n5,1\n", "[[5 1]]"},
	{"groups", "Id,Label,modularity_class\n5,five,0\n1,one,0\n", "[[5 1]]"},
	{"groups", "node,degree,kind\n5,2,0\n", "!which column holds the groups"},
	{"groups", "node,label\n5,x\n1,x\n", "[[5 1]]"},
	{"groups", ",community\n5,0\n1,0\n", "[[5 1]]"},
	{"facilities", ",cost,capacity\n5,3,1\n2,4,2\n", "[{5 3} {2 4}]"},
	{"facilities", "\"\",\"x\"\n\"5\",3\n", "[{5 3}]"},
	{"facilities", "node,weight,cost\n5,3,40\n", "[{5 40}]"},
	{"facilities", "node,variable_cost,fixed_cost\n5,3,40\n", "[{5 40}]"},
	{"nodes", "ghost\n1\n", "ghost|1"},
	{"nodes", "node8\nnode7\n", "node8|node7"},
	{"nodes", "New Yorc\n", "New Yorc"},
	{"nodes", "node\n", "!lists no node"},
	{"nodes", "# nothing\n", "!lists nothing"},
	{"pairs", "1 5\na\tb\n", "[[1 5] [a b]]"},
	{"pairs", ",target,source,note\n0,5,1,x\n", "[[1 5]]"},
	{"pairs", "New York;a\n", "[[New York a]]"},
	{"pairs", "1 5\n2\n", "!:2: \"2\" lacks field 2"},
	{"pairs", "1 5 2\n", "!:1: \"1 5 2\" has more than 2 fields"},
	{"groups", "1 x\n5 y\n2 x\n", "[[1 2] [5]]"},
	{"groups", "group,node,size\nx,1,2\nx,5,2\n", "[[1 5]]"},
	{"groups", "node,group,x\n1,g,7\n5,g,8\n", "[[1 5]]"},
	{"groups", "1 x 3\n5 x 3\n5 x\n", "!:1: group \"x\" has size 3, but the file lists 2"},
	{"groups", "1 x 2\n5 x 3\n", "!:2: group \"x\" has size 3 here, but 2 on line 1"},
	{"facilities", "1 4\nb 0.5\n", "[{1 4} {b 0.5}]"},
	{"facilities", "Opening cost;Site;x\n4,5;1;9\n", "[{1 4.5}]"},
	{"facilities", "site,x,y\n1,2,3\n", "!could be any of"},
	{"facilities", "1 4\n5 -1\n", "!:2: cost \"-1\" is negative"},
	{"facilities", "1\n", "!lacks field 2"},
	{"prizes", "1 4\nb 0\n1 4.0\n", "[{1 4} {b 0}]"},
	{"prizes", "name\tprize\ttype\na\t1.5\tterminal\n", "[{a 1.5}]"},
	{"prizes", "rank,score,gene,p_value\n1,7,a,0.1\n2,3,b,0.2\n", "[{a 7} {b 3}]"},
	{"prizes", "node,cost,revenue\n5,3,40\n", "[{5 40}]"},
	{"prizes", "node,penalty_days,revenue\n5,3,40\n", "[{5 40}]"},
	{"prizes", "gene,logFC\na,2\n", "[{a 2}]"},
	{"prizes", "gene,logFC,p_value\na,2,0.1\n", "!call that column \"prize\""},
	{"prizes", "1 4\n5 -1\n", "!:2: prize \"-1\" is negative"},
	{"prizes", "1 4\n5 NA\n", "!:2: prize \"NA\""},
	{"prizes", "1 4\n5 inf\n", "!:2: prize \"inf\""},
	{"prizes", "1 4\n5 2\n1 3\n", "!:3: node \"1\" has the prize 3 here, but 4 on line 1"},
}

func TestLists(t *testing.T) {
	for _, c := range lists {
		got := ""
		l, err := LoadList(t.Context(), write(t, c.text), nil)
		if err == nil {
			got, err = interpret(l, c.kind)
		}
		if part, fails := strings.CutPrefix(c.want, "!"); fails && (!errors.Is(err, stream.ErrInput) || !strings.Contains(err.Error(), part)) ||
			!fails && (err != nil || got != c.want) {
			t.Errorf("%s %q: want %s, got %s, %v", c.kind, c.text, c.want, got, err)
		}
	}
}

func TestColumnsOfRequirementsAreHeldAgainstTheGraph(t *testing.T) {
	for _, c := range []struct{ kind, text, want, warning string }{
		{"nodes", "id,name,nearest_node\n1,school,5\n2,clinic,a\n", "1|2", `"nearest_node" would fit`},
		{"nodes", "id,name,node\n1,school,5\n2,clinic,a\n", "5|a", ""},
		{"nodes", "id,name,nearest_node\n71,school,5\n72,clinic,a\n", "5|a", ""},
		{"nodes", "node,is_terminal\n1,0\n2,1\n", "1|2", `"is_terminal" says yes or no`},
		{"prizes", "id,stop,prize\n1,a,7\n2,b,8\n", "[{1 7} {2 8}]", `"stop" would fit`},
		{"pairs", ",a1,a2,b\n0,1,2,a\n", "[[1 2]]", `"b" would fit`},
		{"nodes", "#Node\tRole\na\tsource\nb\ttarget\n", "a|b", ""},
		{"nodes", "# terminal nodes\n1 2\n5 a\n", "1|2|5|a", ""},
		{"prizes", "#prize node\n2 5\n", "[{5 2}]", ""},
		{"prizes", "# prize nodes\n2 5\n", "[{2 5}]", "may say otherwise"},
		{"nodes", "# node list\n1 5\n2 99\n", "1|5|2|99", "both are taken as nodes"},
		{"nodes", "#node demand\n1 5\n", "1", ""},
		{"nodes", "id,population\n1,5\n", "1", ""},
		{"nodes", "name,node\n#1 depot,1\nx,2\n", "2", "looks like a row"},
		{"pairs", "origin,destination,o_near,d_near\n1,2,a,b\n", "[[1 2]]", "would fit"},
		{"pairs", "# to from demand\n1 2 9\n", "[[2 1]]", ""},
	} {
		l, err := LoadList(t.Context(), write(t, c.text), nil)
		if err != nil {
			t.Fatal(err)
		}
		got, err := interpret(l, c.kind)
		if said := strings.Join(l.Warnings(), "\n"); got != c.want || (said == "") != (c.warning == "") || !strings.Contains(said, c.warning) {
			t.Errorf("%q gives %s, %v, with the warnings %q", c.text, got, err, said)
		}
	}
}

package formats

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
)

const (
	graphMLHead = `<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">`
	lengthKey   = `<key id="d" for="edge" attr.name="length" attr.type="string"/>`
	fourByFour  = "1|2|5 1|4|2 2|1|5 2|3|1 3|2|1 4|1|2"
)

// layouts are tables whose content decides, things that are left out, and further formats.
var layouts = []reading{
	// Triples.
	{text: "01\t_in\t02\n02\t_of\t03\n", want: "01|02|1 02|03|1"},
	{text: "11 is_a 12\n12 part_of 13\n", want: "11|12|1 12|13|1"},
	{text: "oak\tkind\ttree\ntree\tkind\tplant\n", want: "oak|tree|1 tree|plant|1"},
	{text: "Q1,P31,Q5\nQ5,P31,Q7\n", want: "Q1|Q5|1 Q5|Q7|1"},
	{text: "a,r,q\nb,r,x\nc,r,y\nd,r,z\n", want: "a|q|1 b|x|1 c|y|1 d|z|1 ~with a relation between them"},
	{text: "ann srv1 tcp\nbob srv1 udp\ncy srv2 tcp\n", want: "ann|srv1|1 bob|srv1|1 cy|srv2|1", options: Options{Weight: "none"}},
	{text: "ann srv1 tcp\nbob srv1 udp\ncy srv2 tcp\n", want: "!--from and --to"},
	{text: "thing,how,what\nA,knows,B\nB,knows,C\nC,knows,A\n", want: "A|B|1 B|C|1 C|A|1 thing|what|1 ~give --header"},
	{text: "l,r,val\n1,2,4\n2,3,5\n", want: two},
	{text: "1 Hall_of_Fame 4\n2 Hall_of_Fame 5\n", want: "1|Hall_of_Fame|4 2|Hall_of_Fame|5"},
	{text: "gene,partner,day0,day1,weight\n1,2,7,8,4\n2,3,7,8,5\n", want: two + " ~are taken as the ends"},
	{text: "node1,node2,subject,object,weight\n1,2,x,y,4\n2,3,x,y,5\n", want: two},
	{text: "u,v,transfer_type\n1,2,2\n2,3,0\n", want: units + " ~every edge costs 1"},
	{text: "dst,weight\n1,2\n2,3\n", want: units + " ~named like a cost"},
	{text: "userID,friendID\n1,2\n2,3\n", want: units},
	{text: "#Drug\tGene\n1\t2\n2\t3\n", want: units},
	{text: ",V1,V2,V3,V4\n1,0,5,0,2\n2,5,0,1,0\n3,0,1,0,0\n4,2,0,0,0\n", want: fourByFour},
	{text: "0,1,2,3\n0,5,0,0\n5,0,0,0\n0,0,0,0\n0,0,0,0\n", want: "0|1|5 1|0|5"},
	{text: "1 1\n2 {'weight': 4}\n", want: "!has attributes", options: Options{Format: "adjlist"}},
	{text: graphMLHead + lengthKey + `<key id="e" for="edge" attr.name="length"/><graph><edge source="1" target="2"><data key="d">4</data></edge>
		<edge source="2" target="3"><data key="e">5</data></edge></graph></graphml>`, want: two},
	{text: "h,r,t\n1,0,2\n2,0,3\n", want: units},
	{text: "subject,predicate,object\n1,is,2\n2,is,3\n", want: units},
	{text: "gene,interaction,partner,weight\nA,pp,B,4\n", want: "A|B|4"},
	{text: "a b likes\nb c likes\n", want: "a|b|1 b|c|1 ~every edge costs 1"},
	{text: "likes a b\nlikes b c\n", want: "a|b|1 b|c|1"},
	{text: "a\tpp\tb\t4\nb\tpp\tc\t5\n", want: "a|b|4 b|c|5 ~column 4 is taken as the cost"},
	{text: "ann\tsports\t3\nbob\tsports\t5\n", want: "ann|sports|3 bob|sports|5"},
	{text: "1 sports 3\n2 sports 1\n", want: "1|sports|3 2|sports|1 ~as a relation would"},
	{text: "e 1 2\ne 2 3\n", want: "e|1|2 e|2|3 ~as a relation would"},
	{text: "101 0.5 102\n", want: "101|0.5|102 ~holds fractions"},
	{text: "1.5 2.5 3\n", want: "1.5|2.5|3"},
	{text: "A\tpp\tB c\tC\nD\nB c\tpd\tC\n", want: "A|B c|1 A|C|1 B c|C|1"},
	{text: "A pp B\nB pp\n", want: "!:2: expected a node, alone or with its targets", options: Options{Format: "sif"}},
	{text: "1 2 3\n2 3\n3\n", want: "1|2|1 1|3|1 2|3|1", options: Options{Format: "adjlist"}},
	{text: "1 2 3 4\n3 1 2 4\n2 1 3\n4 1 3\n", want: "1|2|3 2|1|3 3|1|2 4|1|3 ~--format adjlist"},
	{text: "# a\n<a:1> <a:p> _:b.\n_:b <a:p> \"x <y> .\"@en .\n_:b<a:p><a:2> <a:g> . # c\n", want: "<a:1>|_:b|1 _:b|<a:2>|1 ~:3: \"_:b <a:p> "},
	{text: "<a:1> <a:p> <a:2> .\n<a:2> <a:p> <a:3\n", want: "!:2: expected"},

	// Ids, years and directions.
	{text: "name,bus0,bus1,length\nL1,1,2,4\nL2,2,3,5\n", want: two},
	{text: "col0,col1,col2\n1,2,4\n2,3,5\n", want: two},
	{text: "L1 a b 4\nL2 a c 5\nL3 b c 6\n", want: "a|b|4 a|c|5 b|c|6 ~column 4 is taken as the cost"},
	{text: "u,v,classYear\n1,2,2008\n2,3,2003\n", want: units + " ~classYear"},
	{text: "u,v,edgeId\n1,2,8\n2,3,9\n", want: units + " ~every edge costs 1"},
	{text: "u,v,direction\n1,2,0\n2,3,1\n", want: units + " ~both ways"},
	{text: "u,v,oneway,length\n1,2,True,4\n2,3,False,5\n", want: two + " ~both ways"},
	{text: "u,v,cost,prize\n1,2,4,0\n2,3,5,1\n", want: two + " ~--prizes"},
	{text: "1 2 2008\n2 3 2003\n", want: "1|2|2008 2|3|2003 ~looks like a time"},
	{text: "u v cost\n1 2 2008\n2 3 2003\n", want: "1|2|2008 2|3|2003"},
	{text: ":START_ID(A),:END_ID(B),cost:int\n1,2,4\n2,3,5\n", want: two + " ~different things"},
	{text: ":START_ID(A),n,:END_ID(A),cost:int\n1,x,2,4\n2,x,3,5\n", want: two},
	{text: "userId,movieId\n1,2\n2,3\n", want: units + " ~different things"},
	{text: "1,\\N,4\n", want: `1|\N|4 ~\N is taken as a node`},
	{text: "4 3\n1 2\n2 3\n3 4\n", want: "1|2|1 2|3|1 3|4|1 4|3|1 ~seems to count"},
	{text: "1 2 4\n2 3 5\n", want: "2|3|5 ~--header takes it", options: Options{Header: new(true)}},

	// Matrices.
	{text: "0 5 0 2\n5 0 1 0\n0 1 0 inf\n2 0 NA 0\n", want: fourByFour + " ~numbered from 1"},
	{text: ",1,2,3,4\n1,0,5,,2\n2,5,0,1,0\n3,,1,0,0\n4,2,0,0,0\n", want: fourByFour},
	{text: "\"a\" \"b\"\n\"a\" 0 4\n\"b\" 0 0\n", want: "a|b|4"},
	{text: "a,b,c\n0,4,0\n4,0,0\n0,0,0\n", want: "a|b|4 b|a|4"},
	{text: "a 0 4 0\nb 4 0 0\nc 0 0 0\n", want: "a|b|4 b|a|4"},
	{text: ",x,y,z\na,1,0,2\n", want: "a|x|1 a|z|2", options: Options{Format: "matrix"}},
	{text: "0 1 2\n1 0 3\n", want: "!cut off", options: Options{Format: "matrix"}},
	{text: "0 1 2\n1 0 3\n2 3 0\n", want: "0|1|2 1|0|3 2|3|0 ~--format matrix"},

	// What is skipped.
	{text: "u,v,w\na,#b,1\n#b,c,2\n# b,c,3\n#c,d,4\n", want: `a|#b|1 ~:3: "#b,c,2" looks like an edge, but is skipped as a comment (the first of 2 `},
	{text: "# a note\n#a b 1\nb c 2\n", want: `b|c|2 ~:2: "#a b 1"`},
	{text: "a # 1\n# b 2\n", want: `a|#|1 ~:2: "# b 2"`},
	{text: "#a b 1\nb c 2\n", want: "b|c|2", options: Options{Comment: "#"}},
	{text: "#a b 1\nb c 2\n", want: "#a|b|1 b|c|2", options: Options{Comment: "none"}},
	{text: "! x, y\n%a b 1\n// z\n", want: "%a|b|1", options: Options{Comment: "!/"}},
	{text: "#node1\tnode2\n1\t2\n2\t3\n", want: units},
	{text: "u\tv\tw\tnote\n1\t2\t4\t\"\n9\t9\t9\t\"\n2\t3\t5\tx\n", want: two + " ~:2: "},
	{text: "% sym positive\n1\t2 4 1095183096\n2\t3 5 1095183696\n", want: two},
	{text: stpHead + "T 1 # first\nEND\nSECTION Presolve\nFixed 100\nEND\n", want: two + ` ~"Fixed 100" on line 11`},
	{text: stpHead + "T 1\nEND\nSECTION Hops\nLimit 1\nEND\n", want: two + ` ~"Hops" on line 10 is skipped`},
	{text: banner + "coordinate real general\n3 3 4\n1 2 0.4D+1\n2 2 0\n3 1 0\n3 2 0.0\n" + strings.Repeat("\n", 200), want: `1|2|4 2|2|0 3|1|0 3|2|0 ~:5: "3 1 0" stores a zero, which is taken as an edge (the first of 2 `},
	{text: "4 4\n2 4\n1 3\n2 4\n1 3\n", want: "1|3|1 1|3|1 2|4|1 2|4|1 4|4|1 ~valid METIS"},

	// Costs.
	{text: "1 2 900\n2 3 1000\n", want: "1|2|0.1 2|3|0", options: Options{WeightScale: 0.001, WeightMap: "complement"}},
	{text: "1 2 -4\n2 3 -5\n", want: two, options: Options{WeightScale: -1}},
	{text: "1 2 900\n", want: "!give --weight-scale 0.001", options: Options{WeightMap: "complement"}},
	{text: "1 2 -4\n2 3 -5\n", want: "!--weight-scale -1"},
	{text: "1 2 4\n2 3 -1\n", want: "!if it stands for no edge"},
	{text: "u,v,cost,reverse_cost\n1,2,-1,4\n", want: "!goes only the other way"},

	{text: "1 2 0.5\n", want: "1|2|0.9995 ~drop it", options: Options{WeightScale: 0.001, WeightMap: "complement"}},

	// What is left unread, or may be no end or cost.
	{text: "u,v,length,open\n1,2,4,yes\n2,3,5,No\n", want: two + ` ~"open" says yes or no`},
	{text: "u,v,length,is_built\n1,2,4,0\n2,3,5,1\n", want: two + ` ~"is_built" says yes or no`},
	{text: "u,v,length,lanes,bridge\n1,2,4,0,yes\n2,3,5,1,\n", want: two},
	{text: "1 2 4 U\n2 3 5 D\n", want: two + " ~column 4 seems to give directions"},
	{text: "u,v,length,class\n1,2,4,B\n2,3,5,D\n", want: two},
	{text: "geom,n\n\"LINESTRING (0 0,0 3)\",1\n", want: "LINESTRING (0 0,0 3)|1|1 geom|n|1 ~holds geometry"},
	{text: "u,v\nPOINT (0 0),POINT (0 3)\n", want: "POINT (0 0)|POINT (0 3)|1"},
	{text: "lon,lat,km\n8,47,4\n", want: "8|47|4 ~coordinates of a point"},
	{text: "0.5 1.5\n2.5 3.5\n4.5 5.5\n", want: "0.5|1.5|1 2.5|3.5|1 4.5|5.5|1 ~coordinates of a point"},
	{text: "u,v,__null_dask_index__\n1,2,0\n2,3,1\n", want: units + " ~every edge costs 1"},
	{text: "source,target,source_weight\n1,2,4\n2,3,5\n", want: two + " ~describe one end"},
	{text: "from,to,cost_to_build\n1,2,4\n2,3,5\n", want: two},
	{text: "u,v,pop\n1,2,7\n1,3,7\n2,3,8\n2,4,8\n3,4,9\n3,5,9\n", want: "1|2|7 1|3|7 2|3|8 2|4|8 3|4|9 3|5|9 ~describe one end"},
	{text: "1 2\t4\t1095183096\n2 3\t5\t1095183696\n", want: two + " ~column 3 is taken as the cost"},
	{text: "New York Boston 4\nBoston Salem 5\n", want: "!:1: it is not clear where the names"},
	{text: "\"New York\" Boston 4\nBoston Salem 5\n", want: "Boston|Salem|5 New York|Boston|4"},
	{text: "New York Los Angeles 4\n", want: "!needs quotes"},
	{text: `{"source":[0,0],"target":[0,1],"weight":4,"key":0}` + "\n{}", want: `!"source" holds lists`},
	{text: `{"u":1,"v":2,"weight":[4]}`, want: `1|2|1 ~"weight" holds lists`},
	{text: `{"u":1,"v":2,"w":4}` + "\n" + `{"u":2,"v":3,"w":[5]}`, want: `!:2: "w" holds a list`},
	{text: `{"u":1,"v":2,"a":{"b":{"weight":4}}}` + "\n" + `{"u":2,"v":3,"a":{"b":{"weight":5}}}`, want: two},
	{text: `{"u":1,"v":2,"a":{"b":{"km":4}}}`, want: `1|2|1 ~"a.b.km" lies deep`},
	{text: `{"u":1,"v":2,"a":{"b":{"km":4}}}`, want: "1|2|4", options: Options{Weight: "a.b.km"}},
	{text: `{"u":1,"v":2,"km":4,"a":{"b":{"n":9}},"tags":["x"]}`, want: "1|2|4"},
	{text: `{"u":1,"v":2,"w":"2,5"}` + "\n" + `{"u":2,"v":3,"w":1.234}` + strings.Repeat("\n", 99), want: "1|2|2.5 2|3|1.234"},
	{text: `{"u":1,"v":2,` + long("", `"k%d-%d":"",`, 1100) + `"w":4}`, want: "!more than 1024 keys"},
	{text: `{"u":1,"v":2,` + long("", `"k%d-%d":"",`, 1100) + `"w":4}`, want: "1|2|4", options: Options{From: "u", To: "v", Weight: "w"}},
	{text: graphMLHead + `<graph>` + lengthKey + `<edge source="1" target="2"><data key="d">4</data></edge></graph></graphml>`, want: "1|2|4"},
	{text: graphMLHead + `<graph><edge source="1" target="2"><data key="d">4</data></edge>` + lengthKey + `</graph></graphml>`, want: "!keys must come before the edges"},
	{text: graphMLHead + `<graph><edge id="7" source="1" target="2" weight="4"/><edge source="2" target="3" weight="5"/></graph></graphml>`, want: two},
	{text: graphMLHead + `<key id="d" for="node" attr.name="km"/><graph><edge source="1" target="2"><data key="d">4</data></edge></graph></graphml>`, want: `1|2|1 ~"km" has no key for edges`},
	{text: `<g:graphml xmlns:g="urn:g" xmlns:y="urn:y"><g:graph><y:edge/><g:edge y:source="9" source="1" g:target="2"/></g:graph></g:graphml>`, want: "1|2|1"},
	{text: "<a:\\u00e9> <a:p> <a:\\U0001F600> .\n<a:\\ud83d\\ude00> <a:p> <a:\\u000a> .\n", want: `<a:é>|<a:😀>|1 <a:😀>|<a:\u000A>|1`},
	{text: "<a:\\u00e9> <a:p> <a:2> .\n", want: `<a:\u00e9>|<a:2>|1`, options: Options{Format: "ntriples-verbatim"}},
	{text: "<a:\\q> <a:p> <a:2> .\n", want: "!no escape"},
	{text: "<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n\t1\t2\t9\t4\t;\n", want: "1|2|4 ~below 2 are zones"},

	// Further formats.
	{text: "c---\np sp 3 2\na 1 2 4\nc---\na 2 3 5\n", want: two},
	{text: " 3 2\n 1 2 4\n 2 3 5\n 2\n 1 3\n", want: two},
	{text: "3 2\n1 2 4\n2 3 5\n1 3 6\n", want: "!:4: expected terminals"},
	{text: "3 3\n1 2 4\n2 3 5\n", want: "!cut off"},
	{text: "<NUMBER OF LINKS> 2\n<END OF METADATA>\n~\tInit node\n\t1\t2\t9\t4\t;\n\t2\t3\t9\t5\t;\n", want: two},
	{text: "<NUMBER OF LINKS> 3\n<END OF METADATA>\n\t1\t2\t9\t4\t;\n", want: "!cut off"},
	{text: "3\n1 2 5\n2 3 4\n1 3\n", want: "!if it counts the rows"},
	{text: "% x\n*Vertices 3\n", want: "!Pajek"},
	{text: "@prefix a: <a:> .\n", want: "!Turtle"},
	{text: `{"source":1,"target":"2","weight":4}` + "\n\n" + `{"weight":"5","x":[1],"target":3,"source":"\u0032"}`, want: two},
	{text: `{"start":{"id":1},"end":{"id":2},"properties":{"km":4}}`, want: "1|2|4"},
	{text: `{"u":1,"v":2,"w":4}` + "\n" + `{"u":1,"v":null,"w":4}`, want: "!:2: "},
	{text: `{"u":1,"v":2,"w":4}` + "\n" + `{"u":1,"v":3,"w":4`, want: "!:2: expected a whole JSON object"},
	{text: `{"u":1,"v":2}` + "\n" + `{"u":` + strings.Repeat("[", 5000), want: "!:2: expected a whole JSON object"},
	{text: `{"directed":false,"nodes":[],"links":[{"source":1,"target":2}]}`, want: "!jq"},
	{text: graphMLHead + `<key id="d" attr.name="Weight"><default>5</default></key><graph><node id="9"><data key="d">7</data></node>
		<edge source="1" target="2"><data key="d"> <![CDATA[4]]> </data></edge><edge source="2" target="3"/></graph></graphml>`, want: two},
	{text: graphMLHead + `<graph><node id="a"><graph><edge source="a&amp;" target="b"/></graph></node></graph></graphml>`, want: "a&|b|1"},
	{text: `<?xml version="1.0" encoding="ISO-8859-1"?><graphml><graph><edge source="Z` + "\xfc" + `rich" target="b"/></graph></graphml>`, want: "Zürich|b|1"},
	{text: graphMLHead + lengthKey + `<graph><edge source="1" target="2"><data key="d">4</data></edge>` + "\n" + `<edge source="2" target="3"/></graph></graphml>`, want: "!:2: "},
	{text: graphMLHead + `<graph><edge source="1" target="2"/>`, want: "!cut off"},
	{text: graphMLHead + `<graph><hyperedge/></graph></graphml>`, want: "!hyperedge"},
	{text: graphMLHead + `<graph/><graph/></graphml>`, want: "!second graph"},
	{text: graphMLHead + strings.Repeat("<a>", 2000), want: "!nested"},
}

func TestNumberedTriplesAndContactsGetAWarningAndSortedEdgesNone(t *testing.T) {
	for kind, row := range map[int]func(i int) string{
		1: func(i int) string { return fmt.Sprintln(i*37%900, i%7, i*91%900) },
		2: func(i int) string { return fmt.Sprintln(28800+i/3*20, 1200+i*7%40, 1200+i*11%41) },
		0: func(i int) string { return fmt.Sprintln(i*37%900, i/20, i*91%900) },
	} {
		var text strings.Builder
		for i := range 200 {
			text.WriteString(row(i))
		}
		in := Reader(Options{}, "in", strings.NewReader(text.String()))
		if _, _, err := formatstest.Drain(t.Context(), in, 1); err != nil || len(in.Warnings()) != min(kind, 1) {
			t.Errorf("case %d: got %q, %v", kind, in.Warnings(), err)
		}
	}
}

func TestDoubtsBeyondTheSampleAreCountedAndToldEarly(t *testing.T) {
	const rows = 40_000
	padded := "%d %d 7\n# " + strings.Repeat("x", 1000) + "\n"
	text := long("", "%d %d 7\n", rows) + "#a b 1\n" + long("", padded, rows) + "#c d 1\n1 NULL 1\n"
	for _, workers := range []int{1, 3} {
		in, told := Reader(Options{}, "in", strings.NewReader(text)), []string(nil)
		in.Watch(func(warning string) { told = append(told, warning) })
		if _, _, err := formatstest.Drain(t.Context(), in, workers); err != nil || len(told) != 3 || !slices.Equal(told[1:], in.Warnings()) {
			t.Fatalf("told %q, and warned of %q: %v", told, in.Warnings(), err)
		}
		for i, part := range []string{"(more may follow)", `in:40001: "#a b 1" looks like an edge, but is skipped as a comment (the first of 2 `, "NULL is taken as a node"} {
			if !strings.Contains(told[i], part) {
				t.Errorf("%q lacks %q", told[i], part)
			}
		}
	}
}

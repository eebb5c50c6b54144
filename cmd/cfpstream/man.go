package main

import (
	"fmt"
	"slices"
	"strings"
)

const manIntro = `Example:
  cfpstream man > cfpstream.1 && man ./cfpstream.1

Usage: cfpstream man

Prints a manual page with the help of all commands.
`

func man(args []string) error {
	rest, err := (&command{name: "man", intro: manIntro}).parse(args)
	if err != nil {
		return err
	}
	if len(rest) > 0 {
		return usagef("man takes no argument such as %q", rest[0])
	}
	return printOut(manPage())
}

// roff keeps each line of a text from being taken for a request, and its signs from being typeset.
func roff(text string) string {
	text = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "^", `\(ha`, "\n", "\n\\&").Replace(strings.TrimSpace(text))
	return `\&` + text
}

func manPage() string {
	var page strings.Builder
	name, rest, _ := strings.Cut(overview, "\n")
	_, _ = fmt.Fprintf(&page, ".TH CFPSTREAM 1\n.SH NAME\n%s\n.SH DESCRIPTION\n.nf\n%s\n.fi\n", strings.Replace(name, " ", ` \- `, 1), roff(rest))
	for _, c := range flaggedCommands() {
		_, _ = fmt.Fprintf(&page, ".SH %s\n.nf\n%s\n.fi\n", strings.ToUpper(c.name), roff(c.intro))
		for _, g := range c.groups {
			_, _ = fmt.Fprintf(&page, ".SS\n%s\n", roff(g.Name()))
			for _, f := range entriesOf(g) {
				if f.value != "" && !slices.Contains([]string{"", "0", "0s", "[]"}, f.DefValue) {
					f.meaning += " (default: " + f.DefValue + ")"
				}
				_, _ = fmt.Fprintf(&page, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(strings.Join(f.spellings(), ", ")), f.value, roff(f.meaning))
			}
		}
	}
	return page.String() + ".SH SEE ALSO\nThe full manual is the folder docs, in each release archive.\n"
}

package main

import (
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"time"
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

// roff keeps a line from being taken for a request, and its signs from being typeset.
func roff(line string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "^", `\(ha`, "~", `\(ti`).Replace(line)
}

// roffHelp lets the prose of a help text flow to the reader's width. Indented lines are
// examples or tables, and stay as they are.
func roffHelp(text string) string {
	var lines []string
	for line := range strings.SplitSeq(strings.TrimSpace(text), "\n") {
		switch {
		case line == "":
			lines = append(lines, ".PP")
		case line[0] == ' ':
			lines = append(lines, ".nf", roff(line), ".fi")
		default:
			lines = append(lines, roff(line))
		}
	}
	return strings.ReplaceAll(strings.Join(lines, "\n"), ".fi\n.nf\n", "")
}

// manDate is that of the commit if the build knows it, so that a release can be made again.
func manDate() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if date, _, _ := strings.Cut(setting.Value, "T"); setting.Key == "vcs.time" {
				return date
			}
		}
	}
	return time.Now().Format(time.DateOnly)
}

func manPage() string {
	var page strings.Builder
	summary, rest, _ := strings.Cut(strings.TrimPrefix(overview, "cfpstream "), "\n")
	_, _ = fmt.Fprintf(&page, ".TH CFPSTREAM 1 %s %q\n.SH NAME\ncfpstream \\-\n%s\n", manDate(), strings.TrimSpace("cfpstream "+version), strings.TrimSuffix(summary, "."))
	_, _ = fmt.Fprintf(&page, ".SH SYNOPSIS\n.B cfpstream\nCOMMAND [flags] [EDGES...]\n.SH DESCRIPTION\n%s\n", roffHelp(rest))
	for _, c := range append(flaggedCommands(), &command{name: "completion", intro: completionIntro}, &command{name: "man", intro: manIntro}) {
		_, _ = fmt.Fprintf(&page, ".SH %s\n%s\n", strings.ToUpper(c.name), roffHelp(c.intro))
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

package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/spf13/pflag"
)

// A command is a set of flags in groups, and the text that opens its help.
type command struct {
	name, intro string
	groups      []*pflag.FlagSet
}

func (c *command) group(title string) *pflag.FlagSet {
	g := pflag.NewFlagSet(title, pflag.ContinueOnError)
	g.SortFlags = false
	c.groups = append(c.groups, g)
	return g
}

func (c *command) help() string {
	const boolSuffix = "[=true|false]" // which pflag adds, and nobody types
	text := c.intro
	for _, g := range c.groups {
		text += "\n" + g.Name() + ":\n" + strings.ReplaceAll(g.FlagUsagesWrapped(100), boolSuffix, strings.Repeat(" ", len(boolSuffix)))
	}
	return text
}

// parse returns the arguments that are not flags. After printing the help or the version it
// returns pflag.ErrHelp.
func (c *command) parse(args []string) ([]string, error) {
	all := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
	all.Usage = func() {}
	wantsVersion, names := all.Bool("version", false, ""), []string{"version"}
	for _, g := range c.groups {
		all.AddFlagSet(g)
		g.VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
	}
	for _, arg := range args {
		// Or "-terminals" would be read as -t with the file "erminals".
		if name, _, _ := strings.Cut(strings.TrimPrefix(arg, "-"), "="); name != arg && arg[0] == '-' && len(name) > 1 && all.Lookup(name) != nil {
			return nil, usagef("unknown flag -%s (did you mean --%s?)", name, name)
		}
	}
	err := all.ParseAll(args, func(f *pflag.Flag, value string) error {
		if f.Changed && f.Value.Type() == "string" && f.Value.String() != value {
			return fmt.Errorf("--%s is given twice", f.Name)
		}
		if value == "" {
			return fmt.Errorf("--%s is empty", f.Name)
		}
		return all.Set(f.Name, value)
	})
	if errors.Is(err, pflag.ErrHelp) {
		return nil, errors.Join(printOut(c.help()), err)
	}
	if err == nil && *wantsVersion {
		return nil, errors.Join(printOut(versionLine()), pflag.ErrHelp)
	}
	if err == nil {
		return all.Args(), nil
	}
	hint := ""
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok && unknown.GetSpecifiedShortnames() == "" {
		hint = suggest(unknown.GetSpecifiedName(), "--", names)
	}
	return nil, usagef("%v%s; see cfpstream %s --help", err, hint, c.name)
}

// suggest returns " (did you mean ...?)" for the nearest choice, if one is near.
func suggest(word, prefix string, choices []string) string {
	best, least := "", 2+len(word)/5
	for _, choice := range choices {
		distance := levenshtein.ComputeDistance(strings.ToLower(word), choice)
		if len(word) > 2 && strings.HasPrefix(choice, word) {
			distance = 1
		}
		if distance < least || distance == least && best == "" {
			best, least = choice, distance
		}
	}
	if best == "" {
		return ""
	}
	return " (did you mean " + prefix + best + "?)"
}

// checkChoice fails if a flag that was given has none of the allowed values.
func checkChoice(flag, value string, choices ...string) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	return usagef("--%s is %q%s, but must be one of %s", flag, value, suggest(value, "", choices), strings.Join(choices, ", "))
}

// displayFlags say how much goes to standard error.
type displayFlags struct{ quiet, verbose bool }

func (f *displayFlags) register(g *pflag.FlagSet) {
	g.BoolVarP(&f.quiet, "quiet", "q", false, "print only warnings and errors")
	g.BoolVarP(&f.verbose, "verbose", "v", false, "print each step with its reason, each pass, and the ledger")
}

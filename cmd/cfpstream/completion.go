package main

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/cfpstream/cfpstream/internal/gen"
)

const completionIntro = `Examples:
  cfpstream completion bash > ~/.local/share/bash-completion/completions/cfpstream
  cfpstream completion zsh > ~/.zfunc/_cfpstream     # a directory on $fpath
  cfpstream completion fish > ~/.config/fish/completions/cfpstream.fish

Usage: cfpstream completion bash|zsh|fish

Prints a script with which that shell completes commands, flags and their values.
`

var completions = map[string]func() string{"bash": bashCompletion, "zsh": zshCompletion, "fish": fishCompletion}

func completion(args []string) error {
	shells, err := (&command{name: "completion", intro: completionIntro}).parse(args)
	if err != nil {
		return err
	}
	if len(shells) != 1 || completions[shells[0]] == nil {
		return usagef("completion needs the name of one shell: bash, zsh or fish")
	}
	return printOut(completions[shells[0]]())
}

// flagChoices has the values of the flags that take only a few.
var flagChoices = map[string][]string{
	"effort": {"none", "normal", "high"}, "model": {"stream", "pram", "congest"}, "schedule": {"shared", "phase"},
	"decimal": {"point", "comma"}, "weight-map": {"inverse", "neglog", "complement", "abs"},
	"format": inputFormats, "output-format": outputFormatNames, "family": gen.Families,
}

// A flagEntry is what a shell or a manual page is told of a flag.
type flagEntry struct {
	*pflag.Flag
	value, meaning string // the first is empty for a switch
}

func entriesOf(g *pflag.FlagSet) (entries []flagEntry) {
	g.VisitAll(func(f *pflag.Flag) {
		value, meaning := pflag.UnquoteUsage(f)
		if f.Value.Type() == "bool" {
			value = ""
		}
		entries = append(entries, flagEntry{f, value, meaning})
	})
	return entries
}

func (c *command) entries() (entries []flagEntry) {
	for _, g := range c.groups {
		entries = append(entries, entriesOf(g)...)
	}
	return entries
}

func (f flagEntry) spellings() []string {
	if f.Shorthand == "" {
		return []string{"--" + f.Name}
	}
	return []string{"-" + f.Shorthand, "--" + f.Name}
}

func (f flagEntry) takesPath() bool { return f.value == "FILE" || f.value == "DIR" }

const shellNames = "bash fish zsh"

// bashCompletion leaves file names to bash, which completes them where nothing else is offered.
func bashCompletion() string {
	var values, flags strings.Builder
	for _, c := range flaggedCommands() {
		words := []string{"--help"}
		for _, f := range c.entries() {
			if words = append(words, "--"+f.Name); f.value != "" && !f.takesPath() {
				_, _ = fmt.Fprintf(&values, "\t%s:--%s) words=%q; compopt +o default 2>/dev/null ;;\n", c.name, f.Name, strings.Join(flagChoices[f.Name], " "))
			}
		}
		_, _ = fmt.Fprintf(&flags, "\t%s:*) [[ $word == -* ]] && words=%q ;;\n", c.name, strings.Join(words, " "))
	}
	return fmt.Sprintf(`_cfpstream() {
	local word=${COMP_WORDS[COMP_CWORD]} words=
	case ${COMP_WORDS[1]}:${COMP_WORDS[COMP_CWORD-1]} in
%s	completion:completion) words=%q ;;
%s	esac
	((COMP_CWORD == 1)) && words=%q
	COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _cfpstream cfpstream
`, &values, shellNames, &flags, strings.Join(commandNames, " "))
}

func singleQuoted(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

func zshCompletion() string {
	var cases strings.Builder
	for _, c := range flaggedCommands() {
		_, _ = fmt.Fprintf(&cases, "%s) _arguments -S", c.name)
		for _, f := range c.entries() {
			spec := "[" + strings.NewReplacer("[", `\[`, "]", `\]`).Replace(f.meaning) + "]"
			switch {
			case f.takesPath():
				spec += ":" + f.value + ":_files"
			case f.value != "":
				spec += ":" + f.value + ":(" + strings.Join(flagChoices[f.Name], " ") + ")"
			}
			for _, spelling := range f.spellings() {
				_, _ = fmt.Fprintf(&cases, " \\\n\t%s", singleQuoted("*"+spelling+spec))
			}
		}
		cases.WriteString(" \\\n\t'*:file:_files' ;;\n")
	}
	return fmt.Sprintf(`#compdef cfpstream
if ((CURRENT == 2)); then
	compadd %s
	return
fi
shift words
((CURRENT--))
case $words[1] in
%scompletion) compadd %s ;;
esac
`, strings.Join(commandNames, " "), &cases, shellNames)
}

func fishCompletion() string {
	lines := []string{
		fmt.Sprintf("complete -c cfpstream -n __fish_use_subcommand -f -a '%s'", strings.Join(commandNames, " ")),
		"complete -c cfpstream -n '__fish_seen_subcommand_from completion' -f -a '" + shellNames + "'",
	}
	for _, c := range flaggedCommands() {
		for _, f := range c.entries() {
			line := fmt.Sprintf("complete -c cfpstream -n '__fish_seen_subcommand_from %s' -l %s -d %s", c.name, f.Name, singleQuoted(f.meaning))
			if f.Shorthand != "" {
				line += " -s " + f.Shorthand
			}
			if f.takesPath() {
				line += " -r"
			} else if f.value != "" {
				line += fmt.Sprintf(" -x -a '%s'", strings.Join(flagChoices[f.Name], " "))
			}
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

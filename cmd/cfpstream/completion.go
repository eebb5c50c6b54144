package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/cfpstream/cfpstream/internal/gen"
	"github.com/cfpstream/cfpstream/internal/option"
)

const completionIntro = `Examples:
  cfpstream completion bash > ~/.local/share/bash-completion/completions/cfpstream
  cfpstream completion zsh > ~/.zfunc/_cfpstream     # a directory on $fpath
  cfpstream completion fish > ~/.config/fish/completions/cfpstream.fish

Usage: cfpstream completion bash|zsh|fish

Prints a script with which that shell completes commands, flags and their values.
`

var completions = map[string]func([]grammar) string{"bash": bashCompletion, "zsh": zshCompletion, "fish": fishCompletion}

func completion(args []string) error {
	shells, err := (&command{name: "completion", intro: completionIntro}).parse(args)
	if err != nil {
		return err
	}
	if len(shells) != 1 || completions[shells[0]] == nil {
		return usagef("completion needs the name of one shell: bash, zsh or fish")
	}
	return printOut(completions[shells[0]](grammars()))
}

// flagChoices has the values of the flags that take only a few. The rules for
// options tell theirs on being given a wrong one.
var flagChoices = map[string][]string{
	"effort":        option.Values{Effort: "?"}.Check().Choices,
	"model":         option.Values{Model: "?"}.Check().Choices,
	"schedule":      option.Values{Schedule: "?"}.Check().Choices,
	"format":        inputFormats,
	"output-format": outputFormatNames,
	"family":        gen.Families,
	"decimal":       {"point", "comma"},
	"weight-map":    {"inverse", "neglog", "complement", "abs"},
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

func (f flagEntry) spellings() []string {
	if f.Shorthand == "" {
		return []string{"--" + f.Name}
	}
	return []string{"-" + f.Shorthand, "--" + f.Name}
}

func (f flagEntry) choices() string { return strings.Join(flagChoices[f.Name], " ") }

// A grammar is what may follow the name of a command.
type grammar struct {
	name       string
	flags      []flagEntry
	takesFiles bool
	oneOf      string // the choices for its only argument, with blanks between them
}

func grammars() (all []grammar) {
	common := pflag.NewFlagSet("", pflag.ContinueOnError)
	common.Bool("help", false, "print the command's help")
	common.Bool("version", false, "print the version")
	for _, c := range flaggedCommands() {
		g := grammar{name: c.name, takesFiles: strings.Contains(c.intro, "[EDGES...]")}
		for _, group := range append(c.groups, common) {
			g.flags = append(g.flags, entriesOf(group)...)
		}
		all = append(all, g)
	}
	return append(all,
		grammar{name: "completion", oneOf: strings.Join(slices.Sorted(maps.Keys(completions)), " ")},
		grammar{name: "help", oneOf: strings.Join(commandNames, " ")})
}

// bashScript leaves the names of files and directories to bash, which quotes them properly.
// Bash splits --flag=value into three words, and before version 4 it has no compopt.
const bashScript = `_cfpstream() {
	local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD-1]} words= paths=
	[[ $word == = ]] && word=
	[[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD-2]}
	case ${COMP_WORDS[1]}:$before in
%s	esac
	((COMP_CWORD == 1)) && words=%q paths=
	[[ $paths == default ]] || compopt +o default ${paths:+-o $paths} 2>/dev/null
	COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _cfpstream cfpstream
`

func bashCompletion(grammars []grammar) string {
	var cases []string
	for _, g := range grammars {
		if g.oneOf != "" {
			cases = append(cases, fmt.Sprintf("%s:%s) words=%q", g.name, g.name, g.oneOf))
			continue
		}
		var names []string
		for _, f := range g.flags {
			names = append(names, "--"+f.Name)
			pattern := g.name + ":" + strings.Join(f.spellings(), "|"+g.name+":")
			switch f.value {
			case "":
			case "FILE":
				cases = append(cases, pattern+") paths=default")
			case "DIR":
				cases = append(cases, pattern+") paths=dirnames")
			default:
				cases = append(cases, fmt.Sprintf("%s) words=%q", pattern, f.choices()))
			}
		}
		rest := fmt.Sprintf("words=%q", strings.Join(names, " "))
		if g.takesFiles {
			rest = "[[ $word == -* ]] && " + rest + " || paths=default"
		}
		cases = append(cases, g.name+":*) "+rest)
	}
	return fmt.Sprintf(bashScript, "\t"+strings.Join(cases, " ;;\n\t")+" ;;\n", strings.Join(commandNames, " "))
}

func singleQuoted(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

const zshScript = `#compdef cfpstream
if ((CURRENT == 2)); then
	compadd %s
	return
fi
shift words
((CURRENT--))
case $words[1] in
%sesac
`

func zshCompletion(grammars []grammar) string {
	var cases strings.Builder
	for _, g := range grammars {
		specs := []string{g.name + ") _arguments -S"}
		for _, f := range g.flags {
			for _, spelling := range f.spellings() {
				specs = append(specs, singleQuoted(zshSpec(f, spelling)))
			}
		}
		if g.takesFiles {
			specs = append(specs, "'*:file:_files'")
		} else if g.oneOf != "" {
			specs = append(specs, "'1:name:("+g.oneOf+")'")
		}
		cases.WriteString(strings.Join(specs, " \\\n\t") + " ;;\n")
	}
	return fmt.Sprintf(zshScript, strings.Join(commandNames, " "), &cases)
}

func zshSpec(f flagEntry, spelling string) string {
	meaning := "[" + strings.NewReplacer("[", `\[`, "]", `\]`).Replace(f.meaning) + "]"
	action := "(" + f.choices() + ")"
	switch f.value {
	case "":
		return "*" + spelling + meaning
	case "FILE":
		action = "_files"
	case "DIR":
		action = "_path_files -/"
	}
	if strings.HasPrefix(spelling, "--") {
		spelling += "=" // the value may follow either that or a blank
	}
	return "*" + spelling + meaning + ":" + f.value + ":" + action
}

// fishScript has its own test for the command, as that of fish would take a file named gen for one.
const fishScript = `function __cfpstream_command_is
	set -l words (commandline -opc)
	test "$words[2]" = $argv[1]
end
complete -c cfpstream -f
complete -c cfpstream -n __fish_use_subcommand -a '%s'
%s
`

func fishCompletion(grammars []grammar) string {
	var lines []string
	for _, g := range grammars {
		start := "complete -c cfpstream -n '__cfpstream_command_is " + g.name
		if g.takesFiles {
			lines = append(lines, start+"' -F")
		} else if g.oneOf != "" {
			lines = append(lines, start+"; and test (count (commandline -opc)) = 2' -a '"+g.oneOf+"'")
		}
		for _, f := range g.flags {
			line := fmt.Sprintf("%s' -l %s -d %s", start, f.Name, singleQuoted(f.meaning))
			if f.Shorthand != "" {
				line += " -s " + f.Shorthand
			}
			switch f.value {
			case "":
			case "FILE":
				line += " -F -r"
			case "DIR":
				line += " -x -a '(__fish_complete_directories)'"
			default:
				line += " -x -a '" + f.choices() + "'"
			}
			lines = append(lines, line)
		}
	}
	return fmt.Sprintf(fishScript, strings.Join(commandNames, " "), strings.Join(lines, "\n"))
}

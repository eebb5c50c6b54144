package main

import (
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
)

// warnings prints those that are not the input's own, and keeps them for the report.
type warnings struct {
	console *console
	mu      sync.Mutex
	all     []string
}

func (w *warnings) add(messages ...string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, message := range messages {
		w.all = append(w.all, message)
		w.console.warn(message)
	}
}

// warnings returns all that have been printed.
func (j *job) warnings() []string { return append(j.input.Warnings(), j.said.all...) }

// warnOfProblem gives the warnings that are known once the problem has met the graph.
func (j *job) warnOfProblem(skipped, alike []string) {
	for _, list := range j.lists {
		j.said.add(list.Warnings()...)
	}
	if prizes, _ := j.input.Prizes(); len(prizes) > 0 && (j.prizes != "" || len(j.lists)+len(j.named) > 0 && !j.wantsPrizes()) {
		j.said.add("the input's own prizes and root are not used, as flags state the problem; --prize-scale 1 without --prizes keeps them")
	}
	if j.wantsPrizes() {
		j.said.add(j.input.PrizeWarnings()...)
	}
	if len(skipped) > 0 {
		j.said.add(fmt.Sprintf("left out %s that the graph lacks: %s", units.Count(len(skipped), "node"), listSome(skipped, strconv.Quote, seeReport)))
	}
	if alike != nil {
		j.said.add(fmt.Sprintf("%+q and %+q look alike, but are taken as two nodes", alike[0], alike[1]))
	}
}

const seeReport = "and more, which --report lists"

// listSome spells as many items as a message can bear, and then what stands for the rest.
func listSome[T string | cfp.Stray](items []T, spell func(T) string, rest string) string {
	const most = 50
	var words []string
	for _, item := range items[:min(most, len(items))] {
		words = append(words, spell(item))
	}
	if len(items) > most {
		words = append(words, rest)
	}
	return strings.Join(words, ", ")
}

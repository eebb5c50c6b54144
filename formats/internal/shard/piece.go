package shard

import (
	"errors"
	"io"
	"slices"

	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// Several ranks can read one file, if its format is [Content.Divisible]. Each reads the head of
// the file, and so finds the same layout. Rank 0 then reads on, while each other rank skips to
// its own piece and sends rank 0 an [Account] of it. Rank 0 finishes as if it had read the whole
// file: it checks the counts, and gives errors and warnings their true line numbers.

// A Piece is one rank's part of a file. The zero value is all of it.
type Piece struct {
	Index, Count int
	// Text is that of a piece after the first. The first one's is the file's, cut short.
	Text io.Reader
	// Others returns to the first piece the accounts of the rest, in order.
	Others func() ([]Account, error)
}

// Of returns the piece's share of so many parts of a file that is no text.
func (p Piece) Of(parts int) (from, to int) {
	if p.Count == 0 {
		return 0, parts
	}
	return parts * p.Index / p.Count, parts * (p.Index + 1) / p.Count
}

// An Account is what a rank found in a piece after the first. Lines count from the start of the
// piece. For Parquet only Fault is set.
type Account struct {
	Lines       int64
	Edges       uint64
	RowsLeftOut uint64
	Signs       [3]bool
	Doubts      []Doubt
	Fault       *text.Error
}

// A Doubt is a [Tally] in an account.
type Doubt struct {
	Doubt, Advice, Quoted string
	Count, Line           int64
}

// ErrEndOfPiece ends the reading of a piece after the first, once its account is made.
var ErrEndOfPiece = errors.New("end of the piece")

// ReadsPiece reports whether the text may end before the file does.
func (w *Worker) ReadsPiece() bool { return w.shard.Piece.Index < w.shard.Piece.Count-1 }

// parsePiece has parse read the shard's piece of the edges.
func (s *Shard) parsePiece(parse func() error) error {
	if s.Piece.Text == nil {
		if err := parse(); err != nil || s.Piece.Others == nil {
			return err
		}
		return s.addOthers()
	}
	s.Continue(s.Piece.Text)
	s.tallies = nil
	err := parse()
	fault, _ := errors.AsType[*text.Error](err)
	if err != nil && fault == nil {
		return err
	}
	s.Account = Account{Lines: s.Line, Edges: s.Edges, RowsLeftOut: s.RowsLeftOut, Signs: s.signsSeen(), Fault: fault}
	for _, t := range s.tallies {
		s.Account.Doubts = append(s.Account.Doubts, Doubt{t.Doubt, t.Advice, t.first.quoted, t.first.count, t.first.line})
	}
	return ErrEndOfPiece
}

func (s *Shard) signsSeen() (seen [3]bool) {
	for i, sign := range s.all() {
		seen[i] = sign.Load()
	}
	return seen
}

func (s *Shard) addOthers() error {
	accounts, err := s.Piece.Others()
	for _, a := range accounts {
		if a.Fault != nil {
			return s.ErrorAt(s.Line+a.Fault.Line, "%s", a.Fault.Message)
		}
		var noted []occurrences
		for _, d := range a.Doubts {
			tally := &Tally{Doubt: d.Doubt, Advice: d.Advice}
			if i := slices.IndexFunc(s.tallies, func(t *Tally) bool { return t.Doubt == d.Doubt }); i >= 0 {
				tally = s.tallies[i]
			}
			noted = append(noted, occurrences{tally, d.Count, d.Line, d.Quoted})
		}
		s.settle(noted, s.Line)
		s.Line, s.Edges, s.RowsLeftOut = s.Line+a.Lines, s.Edges+a.Edges, s.RowsLeftOut+a.RowsLeftOut
		for i, sign := range s.all() {
			sign.CompareAndSwap(false, a.Signs[i])
		}
	}
	return err
}

// Package units spells figures for people.
package units

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// Size spells a number of bytes.
func Size(bytes int64) string { return humanize.IBytes(uint64(bytes)) }

// Count spells a number of things, such as "1 pass" or "1,024 passes".
func Count[N int | int64](n N, thing string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(thing, "s"):
		thing += "es"
	case strings.HasSuffix(thing, "y"):
		thing = thing[:len(thing)-1] + "ies"
	default:
		thing += "s"
	}
	return humanize.Comma(int64(n)) + " " + thing
}

// Amount spells a cost, to ten digits unless it is whole.
func Amount(x float64) string {
	if x >= 1e18 || x != 0 && x < 1e-4 {
		return strconv.FormatFloat(x, 'g', 10, 64)
	}
	if x != math.Floor(x) {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 10, 64), 64) // it was just formatted
	}
	return humanize.Commaf(x)
}

// Duration spells a time to about three digits.
func Duration(d time.Duration) string {
	unit := time.Microsecond
	for d >= 1000*unit && unit < time.Second {
		unit *= 10
	}
	return d.Round(unit).String()
}

// Gap spells how far a cost is above a bound, as a percentage that is rounded up.
// It is never 0%, which only "optimal" may say.
func Gap(cost, bound float64) string {
	hundredths := math.Ceil((cost/bound-1)*1e4 - 1e-9) // so that 10% is not shown as 10.01%
	return humanize.FtoaWithDigits(max(1, hundredths)/100, 2) + "%"
}

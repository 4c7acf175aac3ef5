package reproduce

import (
	"fmt"
	"slices"
)

// Contrary reports whether one of the claim's comparisons is reversed or shows no trend.
func (r Result) Contrary() bool {
	return slices.ContainsFunc(r.Figures, func(f Figure) bool { return f.Direction != "" && f.Direction != Same })
}

// Outcome is the verdict, with the way in which the claim differs if it does.
func (r Result) Outcome() string {
	switch {
	case r.Contrary():
		return "differs in direction"
	case r.Verdict == Differs:
		return "differs in size"
	}
	return string(r.Verdict)
}

// Tally counts the verdicts, and the claims that are measured with a reservation.
func Tally(measured []Result) string {
	count := func(is func(Result) bool) (n int) {
		for _, r := range measured {
			if is(r) {
				n++
			}
		}
		return n
	}
	verdicts := func(v Verdict) int { return count(func(r Result) bool { return r.Verdict == v }) }
	tally := fmt.Sprintf("Claims that hold: %d of %d. Claims that differ: %d, of which %d in direction.",
		verdicts(Holds), len(measured), verdicts(Differs), count(Result.Contrary))
	if verdicts(Reported) > 0 {
		tally += fmt.Sprintf(" Reported without a verdict: %d.", verdicts(Reported))
	}
	return tally + fmt.Sprintf(" Run below the paper's scale: %d. With a baseline or setting chosen with results in hand: %d.",
		count(func(r Result) bool { return r.Reduced != "" }), count(func(r Result) bool { return r.Hindsight != "" }))
}

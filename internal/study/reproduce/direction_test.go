package reproduce

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
)

func TestDirections(t *testing.T) {
	never := math.Inf(1)
	for name, c := range map[string]struct{ got, want Direction }{
		"lower":                     {below(791, 836), Same},
		"higher":                    {below(23650, 8925), Reversed},
		"equal":                     {below(9.49, 9.49), NoTrend},
		"lower within the tie":      {below(100, 100.9), NoTrend},
		"higher within the tie":     {below(100.9, 100), NoTrend},
		"none against some":         {below(0, 1), Same},
		"none against none":         {below(0, 0), NoTrend},
		"neither ever ends":         {below(never, never), NoTrend},
		"one never ends":            {below(36, never), Same},
		"not measured":              {below(math.NaN(), 1), NoTrend},
		"a rise with a plateau":     {rising(1, 2, 2, 3), Same},
		"a rise in small steps":     {rising(100, 100.6, 101.2), Same},
		"a hump":                    {rising(5, 10, 14, 7, 5, 5), NoTrend},
		"a hump that ends higher":   {rising(5, 14, 6), NoTrend},
		"a fall":                    {rising(3, 2, 1), Reversed},
		"one point":                 {rising(1), NoTrend},
		"a gap in a series":         {rising(1, math.NaN(), 3), NoTrend},
		"a fall that should be one": {falling(77, 38, 19), Same},
		"a rise that should fall":   {falling(0.60, 0.66, 0.68), Reversed},
		"all above":                 {allAbove(1, 2, 3), Same},
		"one level":                 {allAbove(1, 2, 1), NoTrend},
		"one level and one below":   {allAbove(1, 2, 1, 0.5), Reversed},
		"nothing to compare":        {allAbove(1), NoTrend},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %q, want %q", name, c.got, c.want)
		}
	}
}

func TestABandCannotCoverAContraryResult(t *testing.T) {
	var measured []Result
	for _, direction := range []Direction{Same, Reversed, NoTrend} {
		r, err := invent(t, "x", "{direction: It rises., reduction: Shorter.}", func(c *check) {
			c.expect(true, "size")
			c.compare(direction, "trend")
		}).evaluate(Reduced, nil)
		if err != nil || (r.Verdict == Holds) != (direction == Same) {
			t.Errorf("%s gave %s, %v", direction, r.Verdict, err)
		}
		measured = append(measured, r)
	}
	small, _ := invent(t, "y", "variants: [{baseline: ns2-dctcp}]", func(c *check) { c.expect(false, "size") }).evaluate(Reduced, nil)
	var page strings.Builder
	if err := (Page{Results: append(measured, small)}).WriteMarkdown(&page); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"hold: 1 of 4.", "differ: 3, of which 2 in direction.", "scale: 3.", "in hand: 1.", "The baseline ns2-dctcp.",
		"trend (**reversed**)", "trend (**no trend**)", "Verdict: **differs in direction**", "Verdict: **differs in size**",
	} {
		if !strings.Contains(page.String(), want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestAStatedDirectionMustBeChecked(t *testing.T) {
	if _, err := invent(t, "x", "direction: It rises.", func(c *check) { c.report("it falls") }).evaluate(Full, nil); err == nil {
		t.Error("a direction that was only reported was accepted")
	}
}

func TestSlowLongFlowsAreNotHiddenByQuickShortOnes(t *testing.T) {
	claim := mustSelect(t, "tbtcp-fct")[0]
	finishing := func(shortUs, longUs float64) *results.Run {
		run := &results.Run{Dir: t.TempDir()}
		flows := []results.Flow{{Size: new(int64(4e3)), FCTUs: &shortUs}, {Size: new(int64(5e6)), FCTUs: &longUs}}
		run.Summary.Flows.Total = len(flows)
		if err := results.WriteTable(filepath.Join(run.Dir, results.FlowsFile), flows); err != nil {
			t.Fatal(err)
		}
		return run
	}
	for longUs, want := range map[float64]Verdict{6000: Holds, 9000: Differs, 24000: Differs} {
		runs := map[string]*results.Run{}
		for _, run := range claim.Runs(Full) {
			runs[run.Name] = finishing(400, 9000)
		}
		runs["tbtcp"], runs["tbtcp-closed"] = finishing(300, longUs), finishing(300, 6000)
		if r, err := claim.evaluate(Full, runs); err != nil || r.Verdict != want {
			t.Errorf("long flows of %g µs against 9000: %s, %v", longUs, r.Verdict, err)
		}
	}
}

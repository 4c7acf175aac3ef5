package reproduce

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func mustSelect(t *testing.T, ids ...string) []*Claim {
	t.Helper()
	claims, err := Select(ids...)
	if err != nil {
		t.Fatal(err)
	}
	return claims
}

func TestEveryClaimIsCompleteAndItsScenariosResolve(t *testing.T) {
	claims := mustSelect(t)
	if paths, _ := fs.Glob(files, "claims/*"); len(paths) != len(claims) {
		t.Errorf("%d claims are registered, for %d files", len(claims), len(paths))
	}
	for _, c := range claims {
		if c.Title == "" || c.Source == "" || c.Paper == "" || c.Setup == "" {
			t.Errorf("%s lacks its title, source, paper or setup", c.ID)
		}
		if c.Band == "" && c.Direction == "" {
			t.Errorf("%s has neither a band nor a direction, so it cannot differ", c.ID)
		}
		texts := map[Scale][]string{}
		for _, scale := range []Scale{Reduced, Full} {
			names := map[string]bool{}
			for _, run := range c.Runs(scale) {
				if names[run.Name] || strings.ContainsAny(run.Name, "$/ ") {
					t.Errorf("%s: the name %q is repeated, or is no folder's", c.ID, run.Name)
				}
				text, err := run.identity()
				if err != nil {
					t.Errorf("%s/%s at the %s scale: %v", c.ID, run.Name, scale, err)
				}
				names[run.Name], texts[scale] = true, append(texts[scale], text)
			}
			for _, name := range c.PlotRuns {
				if !names[name] {
					t.Errorf("%s plots %q, which it does not run at the %s scale", c.ID, name, scale)
				}
			}
		}
		if !slices.Equal(texts[Reduced], texts[Full]) && c.Reduction == "" {
			t.Errorf("%s reduces its scale without saying so", c.ID)
		}
	}
}

func TestCheapClaimsHold(t *testing.T) {
	claims := mustSelect(t, "tbtcp-fit", "tbtcp-queue", "dctcp-alpha", "dctcp-k", "rdtcp-windows", "rdtcp-incast")
	measured, err := (&Session{Scale: Reduced, Dir: t.TempDir()}).Measure(t.Context(), claims)
	if err != nil || len(measured) != 6 {
		t.Fatalf("%d results: %v", len(measured), err)
	}
	for _, r := range measured {
		if r.Verdict != Holds {
			t.Errorf("%s %s: %s", r.ID, r.Verdict, r.Measured)
		}
	}
}

func TestEveryDifferenceHasItsCause(t *testing.T) {
	simtest.Slow(t)
	measured, err := (&Session{Scale: Reduced, Dir: t.TempDir()}).Measure(t.Context(), mustSelect(t))
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range measured {
		if r.Verdict == Differs && r.claim.Cause == "" || r.Verdict == Reported {
			t.Errorf("%s %s, with the band %q and the cause %q: %s", r.ID, r.Verdict, r.Band, r.claim.Cause, r.Measured)
		}
	}
}

func invent(t *testing.T, id, text string, judge func(*check)) *Claim {
	t.Helper()
	c := &Claim{ID: id, judge: judge}
	if err := yaml.Unmarshal([]byte(text), c); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestVariantsExpandAndReductionsComeLast(t *testing.T) {
	c := invent(t, "x", `
scenario: dctcp-pair
reduced: {duration: 2ms, warmup: 1ms}
each: {k: [10, 20], seed: [1, 2]}
reduced_each: {seed: [7]}
variants:
  - {name: "k$k-s$seed", set: {transport.k: "${k}pkt", seed: $seed, duration: 3s}}
  - {name: extra, only: full}`, nil)
	for scale, want := range map[Scale]string{
		Full:    "k10-s1 10pkt 3s, k10-s2 10pkt 3s, k20-s1 20pkt 3s, k20-s2 20pkt 3s, extra 65pkt 200ms",
		Reduced: "k10-s7 10pkt 2ms, k20-s7 20pkt 2ms",
	} {
		var got []string
		for _, run := range c.Runs(scale) {
			s, err := run.Scenario()
			if err != nil {
				t.Fatal(err)
			}
			text, _ := s.YAML()
			var read struct{ Transport struct{ K string } }
			_ = yaml.Unmarshal(text, &read)
			got = append(got, strings.Join([]string{s.Name, read.Transport.K, s.Duration.String()}, " "))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s: got %q, want %s", scale, got, want)
		}
	}
}

// Users of other simulators often cannot repeat a paper's experiment, since its inputs are missing.
func TestPrintedScenariosAreTheOnesThatRun(t *testing.T) {
	for _, c := range mustSelect(t) {
		for _, run := range c.Runs(Reduced)[:min(1, len(c.Variants))] {
			documents, err := Scenarios(c.ID+"/"+run.Name, Reduced)
			if err != nil {
				t.Fatal(err)
			}
			printed, err := scenario.Parse("mine.yaml", documents[0])
			if err != nil {
				t.Fatal(err)
			}
			own, _ := run.Scenario()
			got, _ := printed.YAML()
			if want, _ := own.YAML(); string(got) != string(want) {
				t.Errorf("%s/%s reads back as\n%s", c.ID, run.Name, got)
			}
		}
	}
}

const tinyClaim = `
scenario: dctcp-pair
set: {duration: 1ms, warmup: 0s}
cause: because
variants: [{name: only}]`

func TestVerdictsAndSharingAndFailure(t *testing.T) {
	busy := func(limit float64) func(*check) {
		return func(c *check) {
			c.report("ran")
			c.expect(c.utilization(c.run("only")) > limit, "busy")
		}
	}
	dir := t.TempDir()
	var announced []string
	session := Session{Scale: Reduced, Dir: dir, Judged: func(r Result) { announced = append(announced, r.ID+" "+string(r.Verdict)+" "+r.Cause) }}
	measured, err := session.Measure(t.Context(), []*Claim{
		invent(t, "a", tinyClaim, busy(0.1)),
		invent(t, "broken", tinyClaim, func(c *check) { c.expect(true, "%v", c.value(c.run("only").Summary.FCT.Mean)) }),
		invent(t, "b", tinyClaim, busy(1)),
		invent(t, "c", "{}", func(c *check) { c.report("<1|2") }),
	})
	if err == nil || !strings.Contains(err.Error(), "broken: a run did not measure") {
		t.Errorf("a missing figure gave %v", err)
	}
	if want := []string{"a holds ", "b differs because", "c reported "}; !slices.Equal(announced, want) {
		t.Errorf("got %q, want %q", announced, want)
	}
	if folders, _ := filepath.Glob(filepath.Join(dir, "*", "*")); len(folders) != 1 {
		t.Errorf("one scenario ran as %v", folders)
	}
	if err := (Page{Results: measured}).Save(dir); err != nil {
		t.Fatal(err)
	}
	for file, wants := range map[string][]string{
		"reproduction.md":   {"1 of 3", "busy (**outside the band**)", "**Cause.** because", `\<1\|2`},
		"reproduction.json": {`"measured": "ran; busy"`},
		"report.html":       {"b: differs", "&lt;1|2"},
	} {
		for _, want := range wants {
			if !strings.Contains(simtest.ReadFile(t, dir, file), want) {
				t.Errorf("%s lacks %q", file, want)
			}
		}
	}
}

func TestAnInterruptedRunIsNotJudged(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	session := Session{Scale: Reduced, Dir: t.TempDir(), Progress: func(float64) { cancel() }}
	measured, err := session.Measure(ctx, mustSelect(t, "tbtcp-fit", "tbtcp-fairness"))
	if !errors.Is(err, context.Canceled) || len(measured) != 1 || measured[0].ID != "tbtcp-fit" {
		t.Errorf("got %v and %v, want only the computation", measured, err)
	}
}

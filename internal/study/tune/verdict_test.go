package tune

import (
	"math"
	"testing"
)

func TestVerdicts(t *testing.T) {
	g, err := parseGoal(Spec{Maximize: "jain", SubjectTo: []string{"fct_us.p99 < 1ms", "bottleneck.queue_bytes.max<=2pkt"}})
	if err != nil {
		t.Fatal(err)
	}
	with := func(jain, fct float64) means {
		return means{"jain": jain, "fct_us.p99": fct, "bottleneck.queue_bytes.max": 3076}
	}
	for name, c := range map[string]struct {
		was, is means
		change  []float64
		want    Verdict
	}{
		"clearly higher":           {with(0.5, 999), with(0.7, 999), []float64{0.1, 0.3}, Better},
		"higher by luck":           {with(0.5, 999), with(0.7, 999), []float64{-0.1, 0.5}, NoBetter},
		"clearly lower":            {with(0.7, 999), with(0.5, 999), []float64{-0.3, -0.1}, NoBetter},
		"lower, but within bounds": {with(0.7, 1000), with(0.5, 999), []float64{-0.3, -0.1}, Better},
		"higher, but out of them":  {with(0.5, 999), with(0.7, 1000), []float64{0.1, 0.3}, Unconfirmed},
		"winner unmeasured":        {with(0.5, 999), with(0.7, math.NaN()), []float64{0.1, 0.3}, Unconfirmed},
		"start unmeasured":         {with(math.NaN(), 999), with(0.7, 999), nil, Better},
	} {
		if got, statement := (&Search{goal: g}).judge(false, c.was, c.is, c.change); got != c.want {
			t.Errorf("%s: %s (%s); want %s", name, got, statement, c.want)
		}
	}
}

package reproduce

import (
	"math/rand/v2"
	"strings"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/scenario/keys"
)

func init() {
	register("dctcp-alpha", dctcpAlpha)
	register("dctcp-k", dctcpThreshold)
	register("dctcp-segregate", dctcpSegregate)
}

// The SCF and SHF of RFC 8257 §4.2.
const alphaScale, alphaShift = 65536, 4

// standardAlpha is the update as §4.2 gives it.
func standardAlpha(alpha, marked, acked int) int {
	if alpha>>alphaShift == 0 {
		alpha = 0
	}
	return min(alphaScale, alpha+(alphaScale*marked/acked)>>alphaShift-alpha>>alphaShift)
}

func dctcpAlpha(c *check) {
	transport, _ := hosts.New("dctcp")
	defaults := map[string]string{}
	for _, row := range keys.Rows(transport) {
		defaults[row.Key] = strings.Trim(row.Default, "`")
	}
	g, initial := c.number(defaults["g"]), c.number(defaults["initial_alpha"])
	c.expect(g == 1.0/16 && initial == 1, "g %g, initial alpha %g", g, initial)

	alpha, standard := hosts.NewAlpha(g, initial), alphaScale
	windows, inexact, highest := 0, 0, 0.0
	endWindow := func(marked, acked int) {
		alpha.Observe(marked, true)
		alpha.Observe(acked-marked, false)
		alpha.EndWindow()
		if standard = standardAlpha(standard, marked, acked); alpha.Value()*alphaScale != float64(standard) {
			inexact++
		}
		windows, highest = windows+1, max(highest, alpha.Value())
	}
	const patience = 1000
	for alpha.Value() > 0 && windows < patience {
		endWindow(0, 10)
	}
	c.expect(alpha.Value() == 0, "alpha is %g after %d windows without a mark", alpha.Value(), windows)
	for range patience {
		endWindow(10, 10)
	}
	c.expect(highest <= 1, "it peaks at %g when all is marked", highest)
	random := rand.New(rand.NewPCG(8257, 0))
	for range 10 * patience {
		acked := 1 + random.IntN(200)
		endWindow(random.IntN(acked+1), acked)
	}
	c.expect(inexact == 0, "%d of %d updates differ from the standard's", inexact, windows)
}

func dctcpThreshold(c *check) {
	use := func(k int) float64 { return 100 * c.utilization(c.run("k%d", k)) }
	c.expect(use(12) >= 90, "K 12: utilization %.1f%%", use(12))
	c.expect(use(65) >= 99, "K 65: %.1f%%", use(65))
	c.report("K 4: %.1f%%", use(4))
}

package results

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestRowsAreWrittenAsTheStandardLibraryWould(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	numbers := []float64{0, math.Copysign(0, -1), -1.5, 100, 0.9999996, 1e7, 1e300, math.Inf(1), math.NaN()}
	for range 10_000 {
		x := math.Pow(10, 18*random.Float64()-8)
		numbers = append(numbers, x, math.Round(x), (math.Round(x*1e6)+0.5)/1e6)
	}
	texts := []string{"", "s1-p2", "a b", " a", "a,b", `"a"`, "a\r\nb", `\.`, "\u00a0a", "é", "=1"}
	for i, x := range numbers {
		row := struct {
			Text string
			X    float64
			None *int
		}{Text: texts[i%len(texts)], X: x}
		number := strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(x, 'f', 6, 64), "0"), ".")
		if got, want := appendRow(nil, &row), CSV([][]string{{SafeText(row.Text), number, ""}}); string(got) != string(want) {
			t.Fatalf("wrote %q, want %q", got, want)
		}
	}
}

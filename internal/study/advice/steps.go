package advice

import (
	"math"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// RED is a fit of TBTCP's stepped RED. Above the last step, every packet is marked.
type RED struct {
	Pmax float64 `json:"pmax"`
	// Error is the squared difference from the ideal curve, integrated over the queue in KB.
	Error float64 `json:"error"`
	Steps []Step  `json:"steps"`
}

// Step marks with Probability while the queue is within its bounds.
type Step struct {
	AboveBytes  int64   `json:"above_bytes"`
	UpToBytes   int64   `json:"up_to_bytes"`
	Probability float64 `json:"probability"`
}

// FitRED fits eight steps from tmin to tmax.
func FitRED(bdp, tmin, tmax units.Bytes, r int) (RED, error) {
	fit, err := switchspec.FitRED(bdp, tmin, tmax, r)
	red := RED{Pmax: fit.Pmax, Error: fit.Error}
	for i := 1; i < len(fit.Steps); i++ {
		step := fit.Steps[i-1]
		red.Steps = append(red.Steps, Step{int64(step.Above), int64(fit.Steps[i].Above), math.Round(step.Probability*1e9) / 1e9})
	}
	return red, err
}

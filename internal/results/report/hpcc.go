package report

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"

	"github.com/tinyq/tinyq/internal/results"
)

// WriteHPCC writes a run's finished flows as the lines of HPCC's fct.txt. nodes gives each host's number.
func WriteHPCC(w io.Writer, run *results.Run, nodes map[string]int) error {
	const (
		firstAddress   = 0x0b000001 // node n is 11.(n/256).(n%256).1
		backgroundPort = 100
	)
	nanos := func(micros float64) int64 { return int64(math.Round(1000 * micros)) }
	out := bufio.NewWriter(w)
	var problem error
	err := results.EachFlow(run, func(f results.Flow) bool {
		if f.Status != results.Finished {
			return true
		}
		src, srcKnown := nodes[f.Src]
		dst, dstKnown := nodes[f.Dst]
		if !srcKnown || !dstKnown || f.Size == nil || f.FCTUs == nil || f.IdealUs == nil {
			problem = fmt.Errorf("flow %d of %s lacks a figure, or joins hosts that the scenario does not have", f.ID, results.FlowsFile)
			return false
		}
		_, problem = fmt.Fprintf(out, "%08x %08x %d %d %d %d %d %d\n", firstAddress+src<<8, firstAddress+dst<<8,
			f.Port, backgroundPort, *f.Size, nanos(f.StartUs), nanos(*f.FCTUs), max(1, nanos(*f.IdealUs)))
		return problem == nil
	})
	flushErr := out.Flush()
	return cmp.Or(err, problem, flushErr)
}

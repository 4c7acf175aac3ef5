package tofino

import (
	"fmt"
	"math"
	"slices"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

const (
	// maxDepth is the largest value of the 19-bit queue depth.
	maxDepth = 1<<19 - 1
	// maxIndex is the largest curve or group number.
	maxIndex = 255
)

// firstPriority suits every entry here, since none overlap.
var firstPriority = Field{"MATCH_PRIORITY", 1}

func (p *planner) planMarking(port switchspec.Port, class int) error {
	if len(port.Marking) == 0 {
		return nil
	}
	byPort, byDepth := curvesTable, markingTable
	if port.MarkOnDeparture {
		byPort, byDepth = departureCurvesTable, departureMarkingTable
	}
	// Curve 0 is that of the ports that do not mark.
	curve := 1 + slices.IndexFunc(p.curves[byDepth], func(steps []switchspec.Step) bool { return slices.Equal(steps, port.Marking) })
	if curve == 0 {
		p.curves[byDepth] = append(p.curves[byDepth], port.Marking)
		curve = len(p.curves[byDepth])
		if curve > maxIndex {
			return fmt.Errorf("the program holds only %d different marking curves", maxIndex)
		}
		if err := p.planCurve(byDepth, curve, port.Marking); err != nil {
			return err
		}
	}
	data := Fields{{"curve", curve}}
	if p.has(codegen.Classes) && !port.MarkOnDeparture {
		pass := 0
		if port.PassNotECT {
			pass = 1
		}
		data = append(data, Field{"pass_not_ect", pass})
	}
	p.add(byPort, p.egressKey(port, class), "use_curve", data...)
	return nil
}

func (p *planner) planCurve(table string, curve int, steps []switchspec.Step) error {
	if first := steps[0].Above; p.chip.queueCells(first) >= p.chip.buffer.mostEgress {
		return fmt.Errorf("marking starts above %v, which is more than %s's queues can hold", first, p.chip.Name)
	}
	p.noteCells("Marking starts above", steps[0].Above)
	for i, step := range steps {
		cells := span{p.chip.queueCells(step.Above) + 1, maxDepth}
		if i+1 < len(steps) {
			cells.End = min(p.chip.queueCells(steps[i+1].Above), maxDepth)
		}
		if i > 0 && p.chip.QueueBytes(cells.Start-1) != step.Above {
			p.notef("The later marking steps start on whole cells, each less than one cell early.")
		}
		key := Fields{{"curve", curve}, {"cells", cells}, firstPriority}
		switch chance := int64(math.Round(step.Probability * (1 << 32))); {
		case cells.Start > cells.End:
			p.notef("The marking step above %v covers no whole cell of the queue, and is left out.", step.Above)
		case chance == 1<<32:
			p.add(table, key, "mark")
		case chance > 0:
			p.add(table, key, "mark_some", Field{"chance", chance})
		}
	}
	return nil
}

// noteCells says what a size becomes in cells.
func (p *planner) noteCells(what string, n units.Bytes) {
	cells := p.chip.queueCells(n)
	if held := p.chip.QueueBytes(cells); held != n {
		p.notef("%s %d cells: %d B on the wire, for the %d B asked.", what, cells, held, n)
	} else {
		p.notef("%s %d cells, which is %v.", what, cells, n)
	}
}

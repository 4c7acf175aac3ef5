package runner

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/base/notes"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/internal/runner/program"
)

// A Placement is a running switch, and the index of the scenario's switch that it plays.
type Placement struct {
	Index  int
	Device controller.Device
}

const switchTimeout = 30 * time.Second

// Load programs BMv2 switches that tinyq did not start, and tells loaded of each. It checks every
// one before it writes to any. A switch that has no Thrift address keeps its queues as they are.
func Load(ctx context.Context, e *program.Setup, slowdown float64, placements []Placement, loaded func(Placement, *plan.Switch)) (warnings []string, err error) {
	// A mistake in the scenario is reported before any switch is contacted.
	target := plan.BMv2(slowdown)
	if warnings, err = plan.Each(e, target, func(*plan.Switch) error { return nil }); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, switchTimeout*time.Duration(len(placements)))
	defer cancel()
	clients, planned := make([]*controller.Client, len(placements)), make([]*plan.Switch, len(placements))
	for i, p := range placements {
		if clients[i], err = controller.Dial(ctx, p.Device); err == nil {
			defer clients[i].Close()
			planned[i], err = planFor(ctx, clients[i], e, p, target)
		}
		if err != nil {
			return warnings, fmt.Errorf("%s: %w; no switch was changed", e.Switches[p.Index].Name, err)
		}
		notes.Add(&warnings, planned[i].Config.Warnings...)
	}
	for i, sw := range planned {
		if err := clients[i].Load(ctx, sw.Program.JSON, sw.Program.Info, sw.Config); err != nil {
			return warnings, fmt.Errorf("%s: %w", sw.Name, err)
		}
		loaded(placements[i], sw)
	}
	return warnings, nil
}

// planFor plans one switch for the queues that it was started with, and checks that it can take the plan.
func planFor(ctx context.Context, client *controller.Client, e *program.Setup, p Placement, target plan.Target) (sw *plan.Switch, err error) {
	if target.Queues, err = client.CountQueues(ctx); err != nil {
		return nil, err
	}
	if sw, err = plan.One(e, p.Index, target); err != nil {
		return nil, errors.New(err.Error()) // the scenario has passed, so the fault is the switch's
	}
	if p.Device.Thrift == "" {
		sw.Config.Queues = nil
	}
	return sw, client.Check(ctx, sw.Config)
}

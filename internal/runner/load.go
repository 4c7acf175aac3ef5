package runner

import (
	"context"
	"fmt"
	"time"

	"github.com/tinyq/tinyq/controller"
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
	var planned []*plan.Switch
	warnings, err = plan.Each(e, plan.Target{Target: plan.BMv2(slowdown)}, func(sw *plan.Switch) error {
		planned = append(planned, sw)
		return nil
	})
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, switchTimeout*time.Duration(len(placements)))
	defer cancel()
	clients := make([]*controller.Client, len(placements))
	for i, p := range placements {
		sw := planned[p.Index]
		if p.Device.Thrift == "" {
			sw.Config.Queues = nil
		}
		if clients[i], err = controller.Dial(ctx, p.Device); err == nil {
			defer clients[i].Close()
			err = clients[i].Check(ctx, sw.Config)
		}
		if err != nil {
			return warnings, fmt.Errorf("%s: %w; no switch was changed", sw.Name, err)
		}
	}
	for i, p := range placements {
		sw := planned[p.Index]
		if err := clients[i].Load(ctx, sw.Program.JSON, sw.Program.Info, sw.Config); err != nil {
			return warnings, fmt.Errorf("%s: %w", sw.Name, err)
		}
		loaded(p, sw)
	}
	return warnings, nil
}

package sim

import (
	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/device/counters"
	"github.com/tinyq/tinyq/internal/runner/program"
)

// portCounters returns a v1model program's counters by port, or nil if it keeps none.
func portCounters(e *program.Setup, d *switchNode) (map[int]controller.PortCounters, error) {
	index := int(d.node) - e.Network.Hosts
	info, ports := e.ProgramOf(index).Info, e.Switches[index].Ports
	if !e.Program.Managed || e.Chip != nil { // only the switch knows which ports its entries use
		return controller.ReadCounters(info, d.runtime.Read)
	}
	all, err := counters.Ports(info, ports, d.Pipeline.Counter)
	if all == nil {
		return nil, err
	}
	byNumber := make(map[int]controller.PortCounters, len(all))
	for i, c := range all {
		byNumber[ports[i].Number] = controller.PortCounters(c)
	}
	return byNumber, nil
}

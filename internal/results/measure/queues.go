package measure

import "github.com/tinyq/tinyq/internal/experiment/topology"

// Queue measures one class's data queue at a port.
type Queue struct {
	Port
	// Marks and Drops are set at the end. Each is nil if it is not known.
	Marks, Drops *uint64
}

// WatchQueues makes queues the meters of a port's classes, in their order. The backend owns their
// memory, and calls this only where the switch has Classes. The port's own meter still measures the sum.
func (r *Recorder) WatchQueues(switchIndex, portIndex int, queues []Queue) {
	for i := range queues {
		queues[i] = Queue{Port: r.newMeter()}
	}
	node := r.net.Hosts + switchIndex
	r.queues[topology.End{Node: node, Port: r.net.Nodes[node].Ports[portIndex].Number}] = queues
}

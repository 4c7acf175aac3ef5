package diagnose

import (
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/internal/scenario/keys"
	"github.com/tinyq/tinyq/units"
)

// A speaker is a run as one of its transports sees it, so that advice names that transport's keys.
type speaker struct {
	*run
	host.Speaker
	// section is where the scenario has its keys, such as classes.1.transport.
	section string
}

// speaker returns the index-th of the experiment's. Each class has the one of its own index.
func (r *run) speaker(index int) speaker {
	s := speaker{r, r.Speakers[index], "transport"}
	guest := len(r.Classes)
	for i, t := range r.Scenario.Traffic {
		if t.Transport != nil {
			if guest == index {
				s.section = fmt.Sprintf("traffic.%d.transport", i)
			}
			guest++
		}
	}
	if 0 < index && index < len(r.Classes) {
		s.section = fmt.Sprintf("classes.%d.transport", r.listed(index))
	}
	return s
}

// listed returns where a class stands in the scenario's list, or -1.
func (r *run) listed(class int) int {
	return slices.IndexFunc(r.Scenario.Classes, func(c scenario.Class) bool { return c.Name == r.Classes[class].Name })
}

func (s speaker) key(name string) string { return s.section + "." + name }

// setting returns the value of one of a transport's keys, if it has that key.
func setting[T any](s speaker, name string) (T, bool) {
	return keys.Lookup[T](s.Transport, name)
}

func (s speaker) has(name string) bool {
	_, ok := setting[any](s, name)
	return ok
}

// buffer returns the least that the speaker's class can hold at any port.
func (s speaker) buffer() units.Bytes {
	least := units.Bytes(-1)
	for i, node := range s.Network.Switches() {
		for j := range node.Ports {
			_, holds := s.BufferOf(i, &node.Ports[j], s.Class)
			if trim := s.Switches[i].Ports[j].ByClass()[s.Class].Trim; trim != nil {
				holds = min(holds, trim.Above)
			}
			if least < 0 || holds < least {
				least = holds
			}
		}
	}
	return least
}

func (s speaker) bufferKey() string {
	switch i := s.listed(s.Class); {
	case s.Classes[s.Class].Lossless:
		return "topology.shared_buffer"
	case i >= 0 && s.Scenario.Classes[i].Buffer > 0:
		return fmt.Sprintf("classes.%d.buffer", i)
	}
	return "topology.buffer"
}

// overflowKey names the size of the queue that loses the speaker's packets. Where data is trimmed, only the headers' queue can.
func (s speaker) overflowKey() string {
	if s.has("header_queue") {
		return s.key("header_queue")
	}
	return s.bufferKey()
}

// drops counts the packets other than credits that hosts dropped, and that switches did from the speaker's class.
func (s speaker) drops() int64 {
	for _, class := range s.summary.ByClass {
		if len(s.Classes) > 1 && class.Class == s.Classes[s.Class].Name && class.Drops != nil {
			return int64(*class.Drops) + s.summary.HostDrops
		}
	}
	return s.run.drops()
}

// transportsIn returns the names of those that the traffic of a class speaks, each once.
func (r *run) transportsIn(class int) (names []string) {
	for i := range r.Scenario.Traffic {
		if g := r.Scenario.GroupOf(i); g.Class == r.Classes[class].Name && !slices.Contains(names, g.Transport) {
			names = append(names, g.Transport)
		}
	}
	return names
}

// packets counts the network's own full packets, which windows are made of. Queues and thresholds are in those of 1538 B.
func (r *run) packets(size units.Bytes) float64 { return float64(size) / float64(r.Network.Packet) }

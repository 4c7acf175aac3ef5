package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/internal/results"
)

// network is a topology laid out in rows: the hosts, and above them each tier of switches.
type network struct {
	nodes  map[string]*node
	levels [][]*node
	// ports are those drawn, from the idlest to the busiest.
	ports []*results.Port
	// hot are those with the longest queues.
	hot []*results.Port
}

type node struct {
	name         string
	level, place int
}

const (
	maxDrawnPorts = 1500
	maxHotPorts   = 3
)

func topologyFigures(runs []*source) ([]Figure, error) {
	return apart(runs, func(run *source) (Figure, error) {
		f := Figure{
			Name: "topology", Title: "Topology and hot ports",
			Caption: "Each switch port colours its end of the link by its utilization. Numbers mark the longest mean queues.",
		}
		if len(run.ports) > maxDrawnPorts {
			f.Caption += fmt.Sprintf(" Only the busiest %d of %d ports are drawn.", maxDrawnPorts, len(run.ports))
		}
		if len(run.ports) > 0 {
			f.network = layOut(run.ports)
		}
		return f, nil
	})
}

func layOut(ports []results.Port) *network {
	n := &network{nodes: map[string]*node{}}
	var tiers []int
	for _, port := range ports {
		tiers = append(tiers, port.Tier)
	}
	slices.Sort(tiers)
	tiers = slices.Compact(tiers)
	n.levels = make([][]*node, len(tiers)+1)
	for _, port := range ports {
		n.place(port.Switch, 1+slices.Index(tiers, port.Tier))
	}
	for _, port := range ports {
		n.place(port.Peer, 0)
	}
	// A large fabric has tens of thousands of rows, so they are sorted by pointer.
	rows := make([]*results.Port, len(ports))
	for i := range ports {
		rows[i] = &ports[i]
	}
	n.hot = slices.DeleteFunc(slices.Clone(rows), func(p *results.Port) bool { return orZero(p.QueueMean) == 0 })
	slices.SortStableFunc(n.hot, func(a, b *results.Port) int { return cmp.Compare(*b.QueueMean, *a.QueueMean) })
	n.hot = n.hot[:min(len(n.hot), maxHotPorts)]
	slices.SortStableFunc(rows, func(a, b *results.Port) int { return cmp.Compare(orZero(a.Utilization), orZero(b.Utilization)) })
	n.ports = rows[max(0, len(rows)-maxDrawnPorts):]
	return n
}

func (n *network) place(name string, level int) {
	if n.nodes[name] == nil {
		n.nodes[name] = &node{name: name, level: level, place: len(n.levels[level])}
		n.levels[level] = append(n.levels[level], n.nodes[name])
	}
}

func orZero(x *float64) float64 { return *cmp.Or(x, new(0.0)) }

func (n *network) rows() [][]string {
	cell := func(x *float64) string {
		if x == nil {
			return ""
		}
		return exact(*x)
	}
	rows := [][]string{{"port", "peer", "utilization", "queue_mean_bytes"}}
	for _, p := range slices.Backward(n.ports) {
		rows = append(rows, []string{results.SafeText(p.Name), results.SafeText(p.Peer), cell(p.Utilization), cell(p.QueueMean)})
	}
	return rows
}

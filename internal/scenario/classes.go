package scenario

import (
	"cmp"

	"github.com/tinyq/tinyq/units"
)

// DefaultClass names the class that traffic is in unless it says otherwise.
const DefaultClass = "default"

// Class is a queue at every port and NIC.
type Class struct {
	Name      string      `yaml:"name" required:"" help:"What traffic and results call it."`
	Priority  int         `yaml:"priority" min:"0" max:"7" help:"The larger is served first."`
	Weight    int         `yaml:"weight" min:"1" max:"1000" help:"Classes of one priority share a link's bytes in the ratio of their weights."`
	Buffer    units.Bytes `yaml:"buffer" min:"2pkt" max:"4GB" help:"The queue's buffer at each port. Default: the port's."`
	Lossless  bool        `yaml:"lossless" help:"Pause the link upstream (PFC) in place of dropping. Such a class has no buffer of its own, and draws on topology.shared_buffer."`
	Transport *Transport  `yaml:"transport" help:"What its flows speak, which also sets its marking. Default: the scenario's."`
}

// SetDefaults implements keys.Defaulter.
func (c *Class) SetDefaults() { c.Weight = 1 }

// Event changes both directions of a link.
type Event struct {
	At    units.Time `yaml:"at" required:"" max:"86400s" help:"When it happens."`
	Link  string     `yaml:"link" required:"" help:"Either end's port, such as s1-p3, or a host."`
	State string     `yaml:"state" enum:"down,up" help:"The link fails, or returns. Routes follow after topology.reroute_after."`
	Rate  units.Rate `yaml:"rate" min:"1Kbps" max:"3.2Tbps" help:"Its rate from now on, at most the one that it started with."`
	Loss  *float64   `yaml:"loss" min:"0" max:"0.5" help:"The share of packets that it loses at random from now on."`
}

// Group is what the flows of one traffic pattern are called in results.
type Group struct{ Label, Class, Transport string }

// GroupOf returns the group of the index-th pattern.
func (s *Scenario) GroupOf(index int) Group {
	t := &s.Traffic[index]
	g := Group{Label: cmp.Or(t.Label, t.Kind), Class: cmp.Or(t.Class, DefaultClass), Transport: s.Transport.Name}
	for _, class := range s.Classes {
		if class.Name == g.Class && class.Transport != nil {
			g.Transport = class.Transport.Name
		}
	}
	if t.Kind == "kernel" {
		g.Transport = "kernel-" + t.Congestion
	} else if t.Transport != nil {
		g.Transport = t.Transport.Name
	}
	return g
}

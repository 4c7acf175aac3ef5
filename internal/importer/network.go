package importer

import (
	"cmp"
	"strconv"
)

// A node is a host or a switch of a network that is being read.
type node struct {
	name     string // in tinyq; finish gives h1, h2 or s1, s2 to the nodes that have none
	label    string // in the file
	id       int
	isHost   bool
	linkLine int   // of its latest link; 0 while it has none
	joined   *node // its parent in a union-find forest of the connected nodes
}

// part returns the node that stands for all those connected to n.
func (n *node) part() *node {
	for n.joined != nil {
		if n.joined.joined != nil {
			n.joined = n.joined.joined
		}
		n = n.joined
	}
	return n
}

type port struct {
	*node
	number int
}

// A networkBuilder gathers a network of any format, and checks that tinyq can run it.
type networkBuilder struct {
	file            *file
	hosts, switches []*node
	switchIDs       []int
	links           []Link
	ends            [][2]*node
	portLines       map[port]int
}

func newNetworkBuilder(f *file) *networkBuilder {
	return &networkBuilder{file: f, portLines: map[port]int{}}
}

func (b *networkBuilder) add(n *node) *node {
	if n.isHost {
		b.hosts = append(b.hosts, n)
	} else {
		b.switches = append(b.switches, n)
	}
	return n
}

// numberedHost returns a host that its file knows only by a number.
func numberedHost(id int) *node { return &node{label: strconv.Itoa(id), id: id, isHost: true} }

// connect checks a link that the file lists, and adds it.
func (b *networkBuilder) connect(line int, from, to *node, link Link) error {
	f := b.file
	switch {
	case from == to:
		return f.errorf(line, "the link joins node %s to itself", from.label)
	case from.isHost && to.isHost:
		return f.errorf(line, "the link joins hosts %s and %s; in tinyq a host's link goes to a switch", from.label, to.label)
	}
	for _, end := range []port{{from, link.PortA}, {to, link.PortB}} {
		switch {
		case end.isHost && end.linkLine != 0:
			return f.errorf(line, "host %s has a second link, after that of line %d; tinyq's hosts have exactly one", end.label, end.linkLine)
		case b.portLines[end] != 0:
			return f.errorf(line, "port %d of %s already has the link of line %d", end.number, end.label, b.portLines[end])
		case end.number != 0:
			b.portLines[end] = line
		}
	}
	b.join(line, from, to, link)
	return nil
}

// join adds a link, whose names finish fills in.
func (b *networkBuilder) join(line int, from, to *node, link Link) {
	from.linkLine, to.linkLine = line, line
	if x, y := from.part(), to.part(); x != y {
		x.joined = y
	}
	b.links, b.ends = append(b.links, link), append(b.ends, [2]*node{from, to})
}

func (b *networkBuilder) finish() (contents, error) {
	f, network := b.file, &Network{Links: b.links, SwitchIDs: b.switchIDs}
	var linked []*node
	var unlinked []string
	for _, host := range b.hosts {
		if host.linkLine == 0 {
			unlinked = append(unlinked, host.label)
			continue
		}
		linked = append(linked, host)
		host.name = cmp.Or(host.name, "h"+strconv.Itoa(len(linked)))
		network.Hosts, network.HostIDs = append(network.Hosts, host.name), append(network.HostIDs, host.id)
	}
	if len(linked) == 0 {
		return contents{}, f.errorf(0, "no host has a link")
	}
	if len(unlinked) > 0 {
		f.warnf(0, "hosts without a link are left out: %s", listNames(unlinked, 6))
	}
	for _, host := range linked {
		if host.part() != linked[0].part() {
			f.warnf(0, "no path leads from host %s to host %s", linked[0].label, host.label)
			break
		}
	}
	for i, sw := range b.switches {
		sw.name = cmp.Or(sw.name, "s"+strconv.Itoa(i+1))
		network.Switches = append(network.Switches, sw.name)
	}
	for i, ends := range b.ends {
		network.Links[i].A, network.Links[i].B = ends[0].name, ends[1].name
	}
	return contents{network: network}, nil
}

func (f *file) checkNetworkSize(line, hosts, switches, links int) error {
	if err := f.tooMany(line, hosts, maxHosts, "hosts"); err != nil {
		return err
	}
	if err := f.tooMany(line, switches, maxSwitches, "switches"); err != nil {
		return err
	}
	return f.tooMany(line, links, maxLinks, "links")
}

// mostLoss is the limit of a scenario's own events.
const mostLoss = 0.5

// loss reads the share of packets that a link loses at random. A bare number is in the given unit.
func (f *file) loss(line int, name, cell, unit string) (float64, error) {
	if cell == "" {
		return 0, nil
	}
	loss, _, err := f.value(line, field{name, ofShare, unit}, cell)
	if err == nil && loss > mostLoss {
		err = f.errorf(line, "the link's %s is %s, but a link may lose at most half of its packets; lower it", name, cell)
	}
	if loss > 0 && f.firstTime("loss") {
		f.unitf("a link's %s is its chance of losing each packet, in both directions, and becomes an event at 0s", name)
	}
	return loss, err
}

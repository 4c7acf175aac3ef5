package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// A class's name ends up in the names of series and columns.
var className = regexp.MustCompile(`^[\pL\d][\pL\d_.-]{0,31}$`)

// seatTraffic makes the table of classes, resolves every transport, and returns each pattern's place among them.
func (e *Experiment) seatTraffic() (seats []workload.Seat, err error) {
	s := e.Scenario
	order, err := e.listClasses()
	if err != nil {
		return nil, err
	}
	if err := e.askForPauses(order); err != nil {
		return nil, err
	}
	if err := e.sizePauses(); err != nil {
		return nil, err
	}
	unresolved := s.Transport.Clone()
	for class, i := range order {
		key, transport := "transport", &s.Transport
		if class > 0 {
			if s.Classes[i].Transport == nil {
				s.Classes[i].Transport = unresolved.Clone() // its defaults follow this class's buffer
			}
			key, transport = fmt.Sprintf("classes.%d.transport", i), s.Classes[i].Transport
		}
		if err := e.addSpeaker(key, transport, class); err != nil {
			return nil, err
		}
	}
	for i := range s.Traffic {
		t, key := &s.Traffic[i], fmt.Sprintf("traffic.%d.", i)
		class := slices.IndexFunc(e.Classes, func(c switchspec.Class) bool { return c.Name == cmp.Or(t.Class, scenario.DefaultClass) })
		if class < 0 {
			return nil, s.Errorf(key+"class", "there is no class %q; add it to classes, or choose from %s", t.Class, e.classNames())
		}
		speaker := class
		if t.Transport != nil {
			if speaker = len(e.Speakers); speaker > math.MaxUint8 {
				return nil, s.Errorf(key+"transport", "more than %d transports are too many", math.MaxUint8)
			}
			if err := e.addSpeaker(key+"transport", t.Transport, class); err != nil {
				return nil, err
			}
		}
		seats = append(seats, workload.Seat{Speaker: uint8(speaker), Class: uint8(class)})
	}
	return seats, nil
}

// listClasses fills the table, with the default class first. It returns where each stands in the scenario's list.
func (e *Experiment) listClasses() (order []int, err error) {
	s := e.Scenario
	e.Classes, e.buffers, order = switchspec.Classes{{Name: scenario.DefaultClass, Weight: 1}}, []units.Bytes{0}, []int{-1}
	for i, given := range s.Classes {
		key, isDefault := fmt.Sprintf("classes.%d.", i), given.Name == scenario.DefaultClass
		switch {
		case !className.MatchString(given.Name):
			return nil, s.Errorf(key+"name", "%q is no name for a class; write up to 32 letters, digits, dots, dashes and underscores", given.Name)
		case slices.ContainsFunc(s.Classes[:i], func(c scenario.Class) bool { return strings.EqualFold(c.Name, given.Name) }):
			return nil, s.Errorf(key+"name", "%s is listed twice; keep one", given.Name)
		case !isDefault && strings.EqualFold(given.Name, scenario.DefaultClass):
			return nil, s.Errorf(key+"name", "write the default class as default, in small letters")
		case isDefault && given.Transport != nil:
			return nil, s.Errorf(key+"transport", "the default class has the scenario's transport; set that one")
		case given.Lossless && given.Buffer > 0:
			return nil, s.Errorf(key+"buffer", "a lossless class has no buffer of its own; size topology.shared_buffer instead")
		case given.Buffer > 0 && given.Buffer < 2*e.Network.Packet:
			return nil, s.Errorf(key+"buffer", "%v cannot hold two packets of %d B; raise it", given.Buffer, e.Network.Packet)
		case !isDefault && len(e.Classes) == switchspec.MaxQueues:
			return nil, s.Errorf(key+"name", "a port has %d queues, and so there can be %[1]d classes, the default among them", switchspec.MaxQueues)
		}
		class := switchspec.Class{Name: given.Name, Priority: given.Priority, Weight: given.Weight, Lossless: given.Lossless}
		if isDefault {
			e.Classes[0], e.buffers[0], order[0] = class, given.Buffer, i
		} else {
			e.Classes, e.buffers, order = append(e.Classes, class), append(e.buffers, given.Buffer), append(order, i)
		}
	}
	return order, nil
}

func (e *Experiment) classNames() string {
	var names []string
	for _, class := range e.Classes {
		names = append(names, class.Name)
	}
	return strings.Join(names, ", ")
}

// addSpeaker resolves a transport for the network as one class finds it.
func (e *Experiment) addSpeaker(key string, transport *scenario.Transport, class int) error {
	net := e.Network.Summary()
	net.Buffer, net.HopFormat = math.MaxInt64, switchspec.NewHopFormat(e.rates(), net.RTT)
	for i, node := range e.Network.Switches() {
		for j := range node.Ports {
			_, holds := e.BufferOf(i, &node.Ports[j], class)
			net.Buffer = min(net.Buffer, holds)
		}
	}
	if err := transport.Settings.Resolve(net); err != nil {
		if bad, ok := errors.AsType[*hosts.KeyError](err); ok {
			return e.Scenario.Errorf(key+"."+bad.Key, "%s%s", bad.Problem, e.bufferNote(bad, class, net.Buffer))
		}
		return e.Scenario.Errorf(key, "%v", err)
	}
	if _, own := transport.Settings.(hosts.Programmer); own && (len(e.Classes) > 1 || e.hasGuests()) {
		return e.Scenario.Errorf(key+".name", "%s brings P4 of its own, which would take other classes' and transports' packets for its own; run it alone", transport.Name)
	}
	e.Speakers = append(e.Speakers, host.Speaker{Name: transport.Name, Transport: transport.Settings, Class: class})
	return nil
}

// rates lists the different rates that links ever have, the slowest first.
func (e *Experiment) rates() []units.Rate {
	rates := map[units.Rate]bool{}
	for _, node := range e.Network.Switches() {
		for _, port := range node.Ports {
			rates[port.Rate] = true
		}
	}
	for _, event := range e.Scenario.Events {
		rates[event.Rate] = true
	}
	delete(rates, 0)
	return slices.Sorted(maps.Keys(rates))
}

func (e *Experiment) hasGuests() bool {
	return slices.ContainsFunc(e.Scenario.Traffic, func(t scenario.Traffic) bool { return t.Transport != nil })
}

// BufferOf returns a class's buffer at a port of the index-th switch, and how much can really wait there.
func (e *Experiment) BufferOf(index int, link *topology.Port, class int) (buffer, holds units.Bytes) {
	if e.Classes[class].Lossless {
		pauses := e.pauses[index]
		buffer = pauses.Pool
		for _, port := range pauses.Ports {
			buffer += pauses.Reserve + port.Headroom
		}
		return buffer, buffer
	}
	buffer = cmp.Or(e.buffers[class], link.Buffer)
	return buffer, topology.Holds(&e.Scenario.Topology, buffer)
}

// bufferNote returns a sentence to add to a transport's error about the buffer, if that is not the topology's.
func (e *Experiment) bufferNote(bad *hosts.KeyError, class int, holds units.Bytes) string {
	t := &e.Scenario.Topology
	ownLimit := func(node topology.Node) bool {
		return slices.ContainsFunc(node.Ports, func(p topology.Port) bool { return p.Buffer == holds })
	}
	switch {
	case !strings.Contains(bad.Problem, "buffer"):
	case e.buffers[class] == holds:
		return fmt.Sprintf(". Here the limit is the buffer of class %s, so raise that", e.Classes[class].Name)
	case e.Classes[class].Lossless:
		return ". Here the limit is topology.shared_buffer, on which a lossless class draws"
	case !slices.ContainsFunc(e.Network.Switches(), ownLimit):
		return fmt.Sprintf(". Here the limit is the pool: with shared_buffer %v and shared_alpha %v a port holds at most %v, so raise one of those",
			t.SharedBuffer, t.SharedAlpha, holds)
	}
	return ""
}

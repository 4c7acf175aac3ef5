package experiment

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/scenario"
)

// chooseQueues gives each class the queues that its transports ask for at any port, and refuses what those cannot do.
func (e *Experiment) chooseQueues() error {
	var credited []int // classes, in the order in which they ask
	for i, node := range e.Network.Switches() {
		if e.likeTheOneBefore(e.Network, i) {
			continue
		}
		for j := range node.Ports {
			var first *switchspec.CreditMeter
			for class := range e.Classes {
				port, c := e.configure(i, &node.Ports[j], class), &e.Classes[class]
				if err := e.checkQueue(i, &node.Ports[j], class, &port); err != nil {
					return err
				}
				e.counted, c.Control, c.Higher = e.counted || port.Counted(), c.Control || port.Control > 0, max(c.Higher, port.Priorities-1)
				if port.Credits == nil {
					continue
				}
				if first = cmp.Or(first, port.Credits); first.MeanSize != port.Credits.MeanSize {
					return e.Scenario.Errorf("classes", "all credits pass one shaper, so they need one size, but they have %v and %v; set credit_min and credit_max alike",
						first.MeanSize, port.Credits.MeanSize)
				}
				if !slices.Contains(credited, class) {
					credited = append(credited, class)
				}
			}
		}
	}
	for _, class := range credited {
		e.Classes[class].CreditQueue = e.Classes.Queues()
	}
	if n := e.Classes.AllQueues(); n > switchspec.MaxQueues {
		return e.Scenario.Errorf("classes", "with the queues for their credits, control packets and priorities they take %d queues, and a port has %d; use fewer",
			n, switchspec.MaxQueues)
	}
	return e.checkPriorities()
}

// checkQueue refuses transports that ask of one queue what does not go together.
func (e *Experiment) checkQueue(index int, link *topology.Port, class int, port *switchspec.Port) error {
	s, c := e.Scenario, &e.Classes[class]
	switch {
	case c.Lossless && port.SelectiveDrop > 0:
		return s.Errorf("classes", "%s is lossless, but its transport has switches drop unscheduled packets; choose one of the two", c.Name)
	case c.Lossless && port.Trim != nil:
		return s.Errorf("classes", "%s is lossless, but its transport has switches trim packets; choose one of the two", c.Name)
	case c.Lossless && port.Priorities > 1:
		return s.Errorf("classes", "%s is lossless, but a pause stops one queue and its traffic takes %d; choose one of the two", c.Name, port.Priorities)
	}
	for i, guest := range e.Speakers[len(e.Classes):] {
		if guest.Class == class && port.Trim == nil && e.wishOf(guest, index, link).Trim != nil {
			return s.Errorf(e.guestKey(i), "%s needs switches to trim, which would change the queue of class %s for all its traffic; give it a class of its own", guest.Name, c.Name)
		}
	}
	return nil
}

// guestKey returns the key of the index-th guest's transport.
func (e *Experiment) guestKey(index int) string {
	return fmt.Sprintf("traffic.%d.transport", slices.IndexFunc(e.Scenario.Traffic, func(t scenario.Traffic) bool {
		if t.Transport != nil {
			index--
		}
		return index < 0
	}))
}

// checkPriorities refuses what would take a scheduler of two tiers. A port's has one: strict levels, with weights within each.
func (e *Experiment) checkPriorities() error {
	class := e.Classes.Prioritized()
	for i, other := range e.Classes {
		switch {
		case class < 0 || i == class:
		case other.Higher > 0:
			return e.Scenario.Errorf("classes", "%s and %s both have priorities of their own, and only one class can", e.Classes[class].Name, other.Name)
		case other.Priority == e.Classes[class].Priority:
			return e.Scenario.Errorf("classes", "%s has priorities of its own, so it cannot share by weight with %s; give one of them a higher priority", e.Classes[class].Name, other.Name)
		}
	}
	return nil
}

package switchspec

import (
	"errors"
	"fmt"
	"math/bits"
	"net/netip"
	"slices"

	"github.com/tinyq/tinyq/units"
)

// MaxPort is the highest port number: v1model keeps 511 for drops.
const MaxPort = 510

// Validate reports the first setting that no target could follow.
func (sw Switch) Validate() error {
	if err := sw.validate(); err != nil {
		return fmt.Errorf("switch %s: %w", sw.Name, err)
	}
	return nil
}

func (sw Switch) validate() error {
	if sw.Tier < 0 {
		return fmt.Errorf("tier %d is negative", sw.Tier)
	}
	if s := sw.Shared; s != nil {
		if s.Size < units.Packet || s.Size > 4*units.GB {
			return fmt.Errorf("the shared buffer is %v: it must be from 1pkt to 4GB", s.Size)
		}
		if !(s.Alpha >= 1.0/1024 && s.Alpha <= 1024) {
			return fmt.Errorf("the shared buffer's alpha is %v: it must be from 1/1024 to 1024", s.Alpha)
		}
	}
	if n := sw.Classes.AllQueues(); n > MaxQueues {
		return fmt.Errorf("its classes take %d queues, and a port has %d", n, MaxQueues)
	}
	for _, class := range sw.Classes {
		if class.Weight < 1 || class.Lossless && sw.Pause == nil {
			return fmt.Errorf("class %s needs a weight of 1 or more and, if it is lossless, a buffer for pauses", class.Name)
		}
	}
	var exists [MaxPort + 1]bool
	for _, port := range sw.Ports {
		if port.Number < 1 || port.Number > MaxPort {
			return fmt.Errorf("port %d: ports are numbered from 1 to %d", port.Number, MaxPort)
		}
		if exists[port.Number] {
			return fmt.Errorf("port %d is listed twice", port.Number)
		}
		exists[port.Number] = true
		if len(port.Classes) != len(sw.Classes) {
			return fmt.Errorf("port %d has settings for %d of the %d classes", port.Number, len(port.Classes), len(sw.Classes))
		}
		for _, class := range port.ByClass() {
			if err := class.validate(); err != nil {
				return fmt.Errorf("port %d: %w", port.Number, err)
			}
		}
	}
	routed := make(map[netip.Prefix]bool, len(sw.Routes))
	for _, route := range sw.Routes {
		prefix := route.Prefix.Masked()
		switch {
		case !prefix.Addr().Is4():
			return fmt.Errorf("route %v: the prefix must be IPv4", route.Prefix)
		case routed[prefix]:
			return fmt.Errorf("route %v is listed twice", prefix)
		case len(route.Ports) == 0:
			return fmt.Errorf("route %v has no port", prefix)
		case route.Lower < 0 || route.Lower > sw.Tier:
			return fmt.Errorf("route %v chooses as tier %d would, which is not from 0 to the switch's own", prefix, sw.Tier-route.Lower)
		}
		routed[prefix] = true
		for _, number := range route.Ports {
			if number < 1 || number > MaxPort || !exists[number] {
				return fmt.Errorf("route %v uses port %d, which the switch lacks", prefix, number)
			}
		}
	}
	return nil
}

func (p Port) validate() error {
	switch {
	case p.Rate <= 0:
		return errors.New("it has no rate")
	case p.Buffer != 0 && p.Buffer < p.Full():
		return fmt.Errorf("its buffer of %v cannot hold one full packet (%d B)", p.Buffer, p.Full())
	case p.SelectiveDrop < 0:
		return errors.New("its selective-drop threshold is negative")
	case p.Trim != nil && p.Control <= 0:
		return errors.New("it trims packets, but has no control queue for their headers")
	case p.Trim != nil && p.Trim.Above < 2*p.Full():
		return fmt.Errorf("it trims above %v, which cannot hold two packets of %d B", p.Trim.Above, p.Full())
	case p.Telemetry != nil && !slices.Contains(p.Telemetry.Rates[:], p.Rate):
		return fmt.Errorf("telemetry can name %d different rates of links, and %v is one more", len(p.Telemetry.Rates), p.Rate)
	case p.Telemetry != nil && (p.Telemetry.Tick <= 0 || bits.OnesCount64(uint64(p.Telemetry.Unit)) != 1):
		return errors.New("its telemetry needs a tick, and a unit of bytes that is a power of two")
	}
	previous := units.Bytes(-1)
	for _, step := range p.Marking {
		if step.Above <= previous {
			return fmt.Errorf("marking steps must rise from zero, but one is at %v", step.Above)
		}
		if !(step.Probability >= 0 && step.Probability <= 1) {
			return fmt.Errorf("marking probability %v is not from 0 to 1", step.Probability)
		}
		previous = step.Above
	}
	if c := p.Credits; c != nil {
		if c.Queue < 1 || c.Burst < 1 {
			return fmt.Errorf("the credit queue (%d) and burst (%d) must each be at least 1", c.Queue, c.Burst)
		}
		if minWire := 60 + units.Framing; c.MeanSize < minWire {
			return fmt.Errorf("the mean credit size is %v, but no frame takes less than %v on the wire", c.MeanSize, minWire)
		}
	}
	if q := p.Phantom; q != nil {
		if !(q.Drain >= 0.01 && q.Drain <= 1) {
			return fmt.Errorf("the phantom queue drains at %v of the link's rate: it must be from 0.01 to 1", q.Drain)
		}
		if q.Threshold < 0 {
			return errors.New("the phantom queue's threshold is negative")
		}
	}
	return nil
}

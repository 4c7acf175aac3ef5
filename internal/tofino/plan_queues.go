package tofino

import (
	"errors"
	"fmt"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/units"
)

// creditQueue follows the classes' data queues, which their ACKs share, as on the built-in switch.
func (c *Config) creditQueue() int { return len(c.classes) }

// unshapedQueues counts the queues, from the first on, that are not for credits. A switch with credits has no control queue.
func (c *Config) unshapedQueues() int {
	if c.classes.HasControl() || c.classes.Prioritized() >= 0 {
		return c.classes.AllQueues()
	}
	return len(c.classes)
}

// configure changes an entry of one of the traffic manager's tables.
func (p *planner) configure(table string, key Field, action string, data ...Field) {
	p.add(p.chip.tables+".tm."+table, Fields{key}, action, data...)
}

func queueKey(port switchspec.Port, id int) Field { return Field{"queue", queue{port.Number, id}} }

// hysteresis is how far, in cells, a queue that has reached a limit must fall before it admits again.
// The driver raises any less to this.
const hysteresis = 32

// shape sets a shaper, and returns the rate that the chip will hold. Shapers count wire bytes, since the driver adds the preamble and gap.
func (p *planner) shape(table string, key Field, what string, rate float64, burst units.Bytes) (float64, error) {
	kbps, asked := p.chip.shaper.ask(rate, burst)
	held, _ := p.chip.shaper.hold(kbps, asked)
	switch {
	case asked > p.chip.shaper.mostBurst:
		return 0, fmt.Errorf("a burst of %v is more than a shaper of %s holds, which is %v", burst, p.chip.Name, p.chip.shaper.mostBurst)
	case held < 0.9*rate:
		return 0, fmt.Errorf("a shaper of %s cannot hold a rate as low as %.3g b/s: lower the slowdown", p.chip.Name, rate)
	}
	p.notef("%s to %.0f kb/s, %.2f%% under their rate, with a burst of %d B for the %d B asked.", what, held/float64(units.Kbps), 100*(1-held/rate), asked, burst)
	p.notef("Shapers' rates are those that a chip with a clock of %g GHz can hold. The script prints the rates that yours holds.", p.chip.shaper.clock/1e9)
	p.configure(table, key, "", Field{"unit", "BPS"}, Field{"provisioning", "MIN_ERROR"}, Field{"max_rate", kbps}, Field{"max_burst_size", asked})
	return held, nil
}

// planPortRate returns the bits a second that the port will send.
func (p *planner) planPortRate(port switchspec.Port, speed units.Rate) (rate float64, err error) {
	key, rate := Field{"dev_port", devPort{port.Number}}, float64(port.Rate)/p.Slowdown
	shaped := rate < float64(speed)
	if shaped {
		rate, err = p.shape("port.sched_shaping", key, fmt.Sprintf("Ports of %v are shaped", speed), rate, 2*p.chip.packet)
	}
	p.configure("port.sched_cfg", key, "", Field{"max_rate_enable", shaped})
	return rate, err
}

func (p *planner) planDataQueue(port switchspec.Port, class int) error {
	key, limit := queueKey(port, class), p.chip.queueCells(port.Buffer)
	switch {
	case p.classes[class].Lossless: // its limit follows from the pools
		p.configure("queue.color", key, "", Field{"drop_enable", false})
		p.scheduleDataQueue(key, class, 0)
		return nil
	case port.Buffer == 0:
		return errors.New("a real chip has no unlimited buffer: give the port one")
	case limit > p.chip.buffer.mostEgress:
		return fmt.Errorf("a buffer of %v is %d cells, and the pool of %s holds %d at most", port.Buffer, limit, p.chip.Name, p.chip.buffer.mostEgress)
	}
	p.noteCells("A data queue holds", port.Buffer)
	p.notef("A queue that has reached a limit drops until it is %d cells below it, which is the least hysteresis that the driver sets.", hysteresis)

	guaranteed := p.chip.packetCells()
	colour := []Field{{"drop_enable", false}}
	if port.SelectiveDrop > 0 {
		var err error
		if guaranteed, colour, err = p.planSelectiveDrop(port, class, limit); err != nil {
			return err
		}
	}
	higher := p.classes[class].Higher
	if higher > 0 {
		p.notef("Each of the %d priorities has that buffer and its thresholds to itself, since the chip counts by queue. In the scenario they share them.", higher+1)
	}
	for priority := range higher + 1 {
		key = queueKey(port, p.classes.QueueOf(class, priority))
		p.limitQueue(key, guaranteed, limit)
		p.configure("queue.color", key, "", colour...)
		p.scheduleDataQueue(key, class, priority)
	}
	return nil
}

// planControlQueue sets up the queue that goes before all others and never pauses. Its packets are short, so it is sized for the worst of those.
func (p *planner) planControlQueue(port switchspec.Port) error {
	if !p.classes.HasControl() {
		return nil
	}
	var size units.Bytes
	for class, own := range port.Classes {
		if p.classes[class].Control && own.Control == 0 {
			return fmt.Errorf("control packets take their queue at every port or at none, and class %s has none at this one", p.classes[class].Name)
		}
		size = max(size, own.Control)
	}
	key, limit := queueKey(port, p.classes.Queues()), p.chip.mostCells(size)
	if most := p.chip.buffer.egressPool; limit > most {
		limit = most
		p.notef("The control queue holds %d cells, the size that a pool boots with, which may be less than the %v asked.", limit, size)
	} else {
		p.notef("The control queue holds %d cells, which is %v in frames of the worst size.", limit, size)
	}
	// These queues are served first and seldom fill, so the pool has room for one of them and not for all.
	guaranteed := min(limit, p.chip.packetCells())
	p.guaranteed, p.queues, p.control = p.guaranteed+guaranteed, p.queues+1, max(p.control, limit-guaranteed)
	p.drawOn(lossyPools.egress, key, guaranteed, limit-guaranteed)
	p.configure("queue.color", key, "", Field{"drop_enable", false})
	p.configure("queue.sched_cfg", key, "", Field{"max_rate_enable", false}, Field{"max_priority", "HIGH"})
	p.configure("queue.cfg", key, "", Field{"pfc_cos", lossyCos})
	return nil
}

// limitQueue sets a fixed limit. What is not guaranteed comes from the pool that all queues share.
// The action buffer_only would not do even for a queue that needs no pool: it leaves the dynamic limit of 80% on.
func (p *planner) limitQueue(key Field, guaranteed, limit int64) {
	p.guaranteed, p.pooled, p.queues = p.guaranteed+guaranteed, p.pooled+limit-guaranteed, p.queues+1
	p.drawOn(lossyPools.egress, key, guaranteed, limit-guaranteed)
}

func (p *planner) drawOn(pool string, key Field, guaranteed, shared int64) {
	p.configure("queue.buffer", key, "shared_pool",
		Field{"guaranteed_cells", guaranteed}, Field{"hysteresis_cells", hysteresis}, Field{"tail_drop_enable", true},
		Field{"pool_id", pool}, Field{"pool_max_cells", shared}, Field{"dynamic_baf", "DISABLE"})
}

// planSelectiveDrop sizes the guaranteed part of the queue so that a whole number
// of eighths of it, which is all that a colour limit can be, is the threshold.
func (p *planner) planSelectiveDrop(port switchspec.Port, class int, limit int64) (guaranteed int64, colour []Field, err error) {
	threshold := max(1, p.chip.queueCells(port.SelectiveDrop))
	eighths := (8*threshold + limit - 1) / limit
	if eighths > 7 {
		return 0, nil, fmt.Errorf("the selective-drop threshold (%v) must be at most 7/8 of the buffer (%v), the chip's highest limit for red packets",
			port.SelectiveDrop, port.Buffer)
	}
	guaranteed = (8*threshold + eighths - 1) / eighths
	share := fmt.Sprintf("%g%%", 12.5*float64(eighths))
	p.noteCells("Unscheduled packets are dropped above", port.SelectiveDrop)
	if guaranteed < limit {
		p.notef("Their colour limit is %s: %d cells if the chip takes it of the guaranteed size, %d if of the whole queue; the driver's header says both. "+
			"Egress drops any that get in above the threshold, after they have used buffer.", share, guaranteed*eighths/8, limit*eighths/8)
	}
	for priority := range p.classes[class].Higher + 1 {
		key := Fields{{"port", devPort{port.Number}}}
		if priority > 0 {
			key = append(key, Field{"dscp", int(dscp.Raised(dscp.Unscheduled, uint8(priority)))})
		} else if p.has(codegen.Classes) {
			key = append(key, Field{"dscp", int(dscp.Of(dscp.Unscheduled, class))})
		}
		p.add(selectiveDropTable, append(key, Field{"cells", span{p.chip.queueCells(port.SelectiveDrop) + 1, maxDepth}}, firstPriority), "drop_unscheduled")
	}
	return guaranteed, Fields{{"drop_enable", true}, {"drop_limit_yellow", "100%"}, {"drop_limit_red", share}, {"hysteresis_red_cells", hysteresis}}, nil
}

func (p *planner) planCreditQueue(port switchspec.Port, class int, linkRate float64) error {
	credits, key := port.Credits, queueKey(port, p.creditQueue())
	switch {
	case credits == nil && p.has(codegen.Classes) && p.metersCredits(class):
		return errors.New("with classes, credits take their queue at every port or at none, and this port has no credit meter")
	case credits == nil:
		return nil
	case !p.has(codegen.Credit):
		return missing(codegen.Credit)
	}
	limit := int64(credits.Queue) * p.chip.frameCells(credits.MeanSize)
	p.notef("A credit queue holds %d cells, which is %d credits of %d B.", limit, credits.Queue, credits.MeanSize)
	if limit <= hysteresis {
		p.notef("That is within the hysteresis, so a credit queue that fills may drop until it is empty.")
	}
	p.limitQueue(key, limit, limit)

	what := fmt.Sprintf("Credits on links of %v are shaped", port.Rate)
	_, err := p.shape("queue.sched_shaping", key, what, credits.Share()*linkRate, units.Bytes(credits.Burst)*credits.MeanSize)
	p.configure("queue.sched_cfg", key, "", Field{"max_rate_enable", true}, Field{"max_priority", "HIGH"})
	if p.has(codegen.Classes) {
		p.configure("queue.cfg", key, "", Field{"pfc_cos", lossyCos})
	} else {
		p.add(creditQueueTable, Fields{{"port", devPort{port.Number}}}, "use_queue", Field{"queue", p.creditQueue()})
	}
	return err
}

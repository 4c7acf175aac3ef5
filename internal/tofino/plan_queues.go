package tofino

import (
	"errors"
	"fmt"
	"math"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// ACKs share the data queue, as on the built-in switch.
const (
	dataQueue   = 0
	creditQueue = 1
)

// configure changes an entry of one of the traffic manager's tables.
func (p *planner) configure(table string, key Field, action string, data ...Field) {
	p.add(p.chip.tables+".tm."+table, Fields{key}, action, data...)
}

func queueKey(port switchspec.Port, id int) Field { return Field{"queue", queue{port.Number, id}} }

// shaping counts wire bytes: the driver adds the preamble and gap by default.
func (p *planner) shaping(what string, rate float64, burst units.Bytes) []Field {
	kbps := int64(math.Round(rate / float64(units.Kbps)))
	held := p.chip.burst(burst)
	p.notef("%s to %d kb/s, with a burst of %d B for the %d B asked.", what, kbps, held, burst)
	p.notef("The driver rounds shapers' rates to suit the chip's clock. The script prints the rates that the chip holds.")
	return []Field{{"unit", "BPS"}, {"provisioning", "MIN_ERROR"}, {"max_rate", kbps}, {"max_burst_size", held}}
}

func (p *planner) planPortRate(port switchspec.Port, speed units.Rate) {
	key := Field{"dev_port", devPort{port.Number}}
	if port.Rate < speed {
		what := fmt.Sprintf("Ports of %v are shaped", speed)
		p.configure("port.sched_shaping", key, "", p.shaping(what, float64(port.Rate), 2*units.Packet)...)
	}
	p.configure("port.sched_cfg", key, "", Field{"max_rate_enable", port.Rate < speed})
}

func (p *planner) planDataQueue(port switchspec.Port) error {
	limit := p.chip.queueCells(port.Buffer)
	switch {
	case port.Buffer == 0:
		return errors.New("a real chip has no unlimited buffer: give the port one")
	case limit > p.chip.cells:
		return fmt.Errorf("a buffer of %v is %d cells, and %s has %d in all", port.Buffer, limit, p.chip.Name, p.chip.cells)
	}
	p.noteCells("A data queue holds", port.Buffer)

	guaranteed := p.chip.frameCells(units.Packet)
	colour := []Field{{"drop_enable", false}}
	if port.SelectiveDrop > 0 {
		var err error
		if guaranteed, colour, err = p.planSelectiveDrop(port, limit); err != nil {
			return err
		}
	}
	p.limitQueue(queueKey(port, dataQueue), guaranteed, limit)
	p.configure("queue.color", queueKey(port, dataQueue), "", colour...)
	p.configure("queue.sched_cfg", queueKey(port, dataQueue), "", Field{"max_rate_enable", false}, Field{"max_priority", "LOW"})
	return nil
}

// limitQueue sets a fixed limit. What is not guaranteed comes from the pool that all queues share.
func (p *planner) limitQueue(key Field, guaranteed, limit int64) {
	data := Fields{{"guaranteed_cells", guaranteed}, {"hysteresis_cells", 0}, {"tail_drop_enable", true}}
	if guaranteed == limit {
		p.configure("queue.buffer", key, "buffer_only", data...)
		return
	}
	data = append(data, Fields{{"pool_id", "EG_APP_POOL_0"}, {"pool_max_cells", limit - guaranteed}, {"dynamic_baf", "DISABLE"}}...)
	p.configure("queue.buffer", key, "shared_pool", data...)
}

// planSelectiveDrop sizes the guaranteed part of the queue so that a whole number
// of eighths of it, which is all that a colour limit can be, is the threshold.
func (p *planner) planSelectiveDrop(port switchspec.Port, limit int64) (guaranteed int64, colour []Field, err error) {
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
	p.add(selectiveDropTable,
		Fields{{"port", devPort{port.Number}}, {"cells", span{p.chip.queueCells(port.SelectiveDrop) + 1, maxDepth}}, firstPriority}, "drop_unscheduled")
	return guaranteed, Fields{{"drop_enable", true}, {"drop_limit_yellow", "100%"}, {"drop_limit_red", share}, {"hysteresis_red_cells", 0}}, nil
}

func (p *planner) planCreditQueue(port switchspec.Port) {
	credits, key := port.Credits, queueKey(port, creditQueue)
	limit := int64(credits.Queue) * p.chip.frameCells(credits.MeanSize)
	p.notef("A credit queue holds %d cells, which is %d credits of %d B.", limit, credits.Queue, credits.MeanSize)
	p.limitQueue(key, limit, limit)

	what := fmt.Sprintf("Credits on links of %v are shaped", port.Rate)
	shaping := p.shaping(what, credits.Share()*float64(port.Rate), units.Bytes(credits.Burst)*credits.MeanSize)
	p.configure("queue.sched_shaping", key, "", shaping...)
	p.configure("queue.sched_cfg", key, "", Field{"max_rate_enable", true}, Field{"max_priority", "HIGH"})
	p.add(creditQueueTable, Fields{{"port", devPort{port.Number}}}, "use_queue", Field{"queue", creditQueue})
}

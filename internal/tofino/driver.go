package tofino

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/units"
)

// A ColourReading is one of the two things that the driver's header says a colour limit is a share of.
type ColourReading string

// The readings.
const (
	OfGuaranteed ColourReading = "guaranteed"
	OfWhole      ColourReading = "whole"
)

// Unpredicted says what a prediction leaves out.
const Unpredicted = "the pipelines' latency, cut-through, the chip's own hash values, shapers' refills in steps, " +
	"bursts at a shaped port's full speed, and whatever the chip does that its driver does not say"

// TrafficManager is the state in which the script leaves the chip's traffic manager, for the built-in one.
type TrafficManager struct {
	Cells  trafficmanager.CellSettings
	Queues []switchspec.Queue
	// Shapers are those of the ports that have one, by the scenario's port number.
	Shapers map[int]Shaper
}

// A Shaper is a token bucket of wire bytes.
type Shaper struct {
	Rate  units.Rate
	Burst units.Bytes
}

// state holds the traffic manager's tables, by name and key.
type state map[string]map[any]row

type row map[string]any

// number reads a whole number of any type.
func (r row) number(name string) int64 { return reflect.ValueOf(r[name]).Int() }

// share reads a percentage. DISABLE is 0.
func (r row) share(name string) float64 {
	percent, _ := strconv.ParseFloat(strings.TrimSuffix(r[name].(string), "%"), 64)
	return percent / 100
}

// boot returns the rows that the script can change, as the driver sets them when it starts.
func (c *Config) boot() state {
	b, s := c.chip.buffer, state{}
	put := func(table string, key any, r row) {
		if s[table] == nil {
			s[table] = map[any]row{}
		}
		s[table][key] = r
	}
	unshaped := row{"unit": "BPS", "provisioning": "UPPER", "max_rate": slices.Max(c.chip.speeds) / units.Kbps, "max_burst_size": 16384}
	for pool, cells := range map[string]int64{"IG_APP_POOL_0": b.ingressPool, "EG_APP_POOL_0": b.egressPool} {
		put("pool.cfg", pool, row{"size_cells": cells})
		put("pool.app", pool, row{"yellow_limit_cells": cells, "red_limit_cells": cells})
	}
	for _, port := range c.Ports {
		put("port.sched_cfg", devPort{port.Number}, row{"max_rate_enable": false})
		put("port.sched_shaping", devPort{port.Number}, maps.Clone(unshaped))
		put("port.dpg", devPort{port.Number}, row{"pool_id": "IG_APP_POOL_0", "pool_max_cells": 0, "dynamic_baf": "80%"})
		for id := range trafficmanager.Priorities {
			key := queue{port.Number, id}
			put("queue.buffer", key, row{
				"guaranteed_cells": b.guaranteed, "hysteresis_cells": hysteresis, "tail_drop_enable": true,
				"pool_id": "EG_APP_POOL_0", "pool_max_cells": b.shared, "dynamic_baf": "80%",
			})
			put("queue.color", key, row{"drop_enable": false, "drop_limit_yellow": "75%", "drop_limit_red": "75%", "hysteresis_red_cells": 0})
			put("queue.sched_cfg", key, row{"max_rate_enable": false, "max_priority": "LOW"})
			put("queue.sched_shaping", key, maps.Clone(unshaped))
		}
	}
	return s
}

// apply does what the driver does with one of the script's writes. It refuses one that a prediction would overlook.
func (s state) apply(table string, e Entry) error {
	key := e.Key[0].Value
	if e.Action == "buffer_only" {
		s[table][key]["pool_max_cells"] = 0
	}
	for _, field := range e.Data {
		r, name := s[table][key], field.Name
		if name == "green_limit_cells" { // one register holds both
			r, name = s["pool.cfg"][key], "size_cells"
		}
		if _, known := r[name]; !known {
			return fmt.Errorf("a prediction knows nothing of %s in %s", field.Name, e.Table)
		}
		r[name] = field.Value
	}
	return nil
}

// TrafficManager applies the script's settings to the driver's boot state.
func (c *Config) TrafficManager(reading ColourReading) (*TrafficManager, error) {
	s := c.boot()
	for _, e := range c.Entries {
		if table, fixed := strings.CutPrefix(e.Table, c.chip.tables+".tm."); fixed {
			if err := s.apply(table, e); err != nil {
				return nil, err
			}
		}
	}
	tm := &TrafficManager{Shapers: map[int]Shaper{}, Cells: trafficmanager.CellSettings{
		Cell: c.chip.cell, Unstored: preambleAndGap, Total: s["pool.cfg"]["IG_APP_POOL_0"].number("size_cells"),
		Pool: s["pool.cfg"]["EG_APP_POOL_0"].number("size_cells"), RedPool: s["pool.app"]["EG_APP_POOL_0"].number("red_limit_cells"),
	}}
	for _, port := range c.Ports {
		if shaper, on := c.shaperOf(s, "port", devPort{port.Number}); on {
			tm.Shapers[port.Number] = shaper
		}
		for id := range trafficmanager.Priorities {
			key := queue{port.Number, id}
			shaper, _ := c.shaperOf(s, "queue", key)
			tm.Queues = append(tm.Queues, switchspec.Queue{Port: port.Number, Priority: id, Depth: maxDepth, Rate: shaper.Rate, Burst: shaper.Burst})
			tm.Cells.Queues = append(tm.Cells.Queues, s.limitsOf(key, cmp.Or(reading, OfGuaranteed)))
		}
	}
	return tm, nil
}

func (c *Config) shaperOf(s state, kind string, key any) (_ Shaper, on bool) {
	if s[kind+".sched_cfg"][key]["max_rate_enable"] != true {
		return Shaper{}, false
	}
	r := s[kind+".sched_shaping"][key]
	rate, burst := c.chip.shaper.hold(r.number("max_rate"), units.Bytes(r.number("max_burst_size")))
	return Shaper{units.Rate(rate), burst}, true
}

func (s state) limitsOf(key queue, reading ColourReading) trafficmanager.CellQueue {
	// The chip counts hysteresis in eights.
	held := func(cells int64) int64 { return max(cells/8*8, hysteresis) }
	buffer, colour := s["queue.buffer"][key], s["queue.color"][key]
	q := trafficmanager.CellQueue{
		Port: key.Port, Queue: key.ID, Guaranteed: buffer.number("guaranteed_cells"), Shared: buffer.number("pool_max_cells"),
		Dynamic: buffer.share("dynamic_baf"), Hysteresis: held(buffer.number("hysteresis_cells")),
	}
	if colour["drop_enable"] == true {
		of := q.Guaranteed
		if reading == OfWhole {
			of += q.Shared
		}
		q.Red, q.RedHysteresis = max(1, int64(colour.share("drop_limit_red")*float64(of))), held(colour.number("hysteresis_red_cells"))
	}
	return q
}

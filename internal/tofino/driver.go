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

// UnpredictedPauses says what more it leaves out where a class is lossless.
const UnpredictedPauses = "the time that a port or a NIC takes to obey a pause, pauses' timers and their repetition, " +
	"and the chip's own order of filling and freeing a group's guaranteed, pooled and skid cells"

// TrafficManager is the state in which the script leaves the chip's traffic manager, for the built-in one.
type TrafficManager struct {
	Cells  trafficmanager.CellSettings
	Queues []switchspec.Queue
	// Shapers are those of the ports that have one, by the scenario's port number.
	Shapers map[int]Shaper
	// Pause is nil unless the script makes a queue lossless. It counts the bytes of whole cells.
	Pause *switchspec.PauseBuffer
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

// level reads a queue's priority.
func (r row) level(name string) int {
	if r[name] == "HIGH" {
		return trafficmanager.Priorities - 1
	}
	level, _ := strconv.Atoi(r[name].(string)) // LOW is 0
	return level
}

// A poolCos is the key of a pool's limit for one class of service.
type poolCos struct{ pool, cos any }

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
	for pool, cells := range map[string]int64{
		lossyPools.ingress: b.ingressPool, lossyPools.egress: b.egressPool, losslessPools.ingress: 0, losslessPools.egress: 0, skidPool: 0,
	} {
		for cos := range trafficmanager.Priorities {
			put("pool.app_pfc", poolCos{pool, cos}, row{"pfc_limit_cells": cells})
		}
		put("pool.cfg", pool, row{"size_cells": cells})
		put("pool.app", pool, row{"yellow_limit_cells": cells, "red_limit_cells": cells})
	}
	for _, port := range c.Ports {
		put(portTable, devPort{port.Number}, row{"TX_MTU": longestFrame, "RX_MTU": longestFrame, "TX_PFC_EN_MAP": 0, "RX_PFC_EN_MAP": 0})
		put("port.flowcontrol", devPort{port.Number}, row{"mode_tx": "NONE", "cos_to_icos": straightMap})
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
			put("queue.sched_cfg", key, row{"max_rate_enable": false, "max_priority": "LOW", "dwrr_weight": mostWeight})
			put("queue.cfg", key, row{"pfc_cos": lossyCos})
			// A group that the script has not added holds nothing and pauses no one.
			put("ppg.cfg", group{port.Number, id}, row{
				fmt.Sprint("icos_", id): false, "guaranteed_cells": 0, "hysteresis_cells": 0, "pool_id": lossyPools.ingress, "pool_max_cells": 0,
				"dynamic_baf": "DISABLE", "pfc_enable": false, "pfc_skid_max_cells": 0,
			})
			put("queue.sched_shaping", key, maps.Clone(unshaped))
		}
	}
	return s
}

// apply does what the driver does with one of the script's writes. It refuses one that a prediction would overlook.
func (s state) apply(table string, e Entry) error {
	key := e.Key[0].Value
	if table == "pool.app_pfc" {
		key = poolCos{key, e.Key[1].Value}
	}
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
		if !strings.HasPrefix(e.Table, programPrefix) {
			if err := s.apply(strings.TrimPrefix(e.Table, c.chip.tables+".tm."), e); err != nil {
				return nil, err
			}
		}
	}
	tm := &TrafficManager{Shapers: map[int]Shaper{}, Cells: trafficmanager.CellSettings{
		Cell: c.chip.cell, Unstored: preambleAndGap, Total: s["pool.cfg"]["IG_APP_POOL_0"].number("size_cells"),
		Pool: s["pool.cfg"]["EG_APP_POOL_0"].number("size_cells"), RedPool: s["pool.app"]["EG_APP_POOL_0"].number("red_limit_cells"),
		SecondPool: s["pool.cfg"][losslessPools.egress].number("size_cells"),
	}}
	pause, lossless, err := c.pauses(s)
	if err != nil {
		return nil, err
	}
	tm.Pause = pause
	for _, port := range c.Ports {
		if r := s[portTable][devPort{port.Number}]; min(r.number("TX_MTU"), r.number("RX_MTU")) < int64(c.chip.packet-preambleAndGap) {
			return nil, fmt.Errorf("port %d would drop every full packet, as longer than its MTU", port.Number)
		}
		if shaper, on := c.shaperOf(s, "port", devPort{port.Number}); on {
			tm.Shapers[port.Number] = shaper
		}
		for id := range trafficmanager.Priorities {
			key := queue{port.Number, id}
			shaper, _ := c.shaperOf(s, "queue", key)
			schedule := s["queue.sched_cfg"][key]
			tm.Queues = append(tm.Queues, switchspec.Queue{
				Port: port.Number, Priority: id, Depth: maxDepth, Rate: shaper.Rate, Burst: shaper.Burst,
				Level: schedule.level("max_priority"), Weight: int(schedule.number("dwrr_weight")), Lossless: lossless[id],
			})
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
		Dynamic: buffer.share("dynamic_baf"), Hysteresis: held(buffer.number("hysteresis_cells")), Apart: buffer["pool_id"] == losslessPools.egress,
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

package tofino

import (
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/units"
)

// pauses reads priority flow control out of the state that the script leaves. A queue is lossless
// only if every step is there at every port: the P4's class of service, a group, the frames both ways, and the queue's own priority.
func (c *Config) pauses(s state) (buffer *switchspec.PauseBuffer, lossless [trafficmanager.Priorities]bool, err error) {
	for id := range lossless {
		cos := c.cosOfQueue(id)
		if lossless[id] = !slices.ContainsFunc(c.Ports, func(port Port) bool { return !s.pausesAt(queue{port.Number, id}, cos) }); !lossless[id] {
			continue
		}
		own, err := c.pauseBuffer(s, cos)
		if err != nil {
			return nil, lossless, err
		}
		if buffer != nil && (own.Pool != buffer.Pool || own.Reserve != buffer.Reserve || own.Resume != buffer.Resume || !slices.Equal(own.Ports, buffer.Ports)) {
			return nil, lossless, fmt.Errorf("a prediction gives all lossless queues the same limits, but queue %d has its own", id)
		}
		buffer = own
	}
	return buffer, lossless, nil
}

// cosOfQueue returns the class of service that the program's entries give a queue's packets.
func (c *Config) cosOfQueue(id int) int {
	for _, e := range c.Entries {
		if e.Table == queuesTable && e.Data.get("queue") == id {
			return e.Data.get("cos").(int)
		}
	}
	return lossyCos
}

func (s state) pausesAt(q queue, cos int) bool {
	g, port, control := s["ppg.cfg"][group{q.Port, cos}], s[portTable][devPort{q.Port}], s["port.flowcontrol"][devPort{q.Port}]
	sends := g[fmt.Sprint("icos_", cos)] == true && g["pfc_enable"] == true &&
		control["mode_tx"] == "PFC" && control["cos_to_icos"].([]int)[cos] == cos && port.number("TX_PFC_EN_MAP")>>cos&1 == 1
	return sends && port.number("RX_PFC_EN_MAP")>>cos&1 == 1 && s["queue.cfg"][q]["pfc_cos"] == cos
}

// pauseBuffer returns the limits of one class of service's groups.
func (c *Config) pauseBuffer(s state, cos int) (*switchspec.PauseBuffer, error) {
	bytes := func(cells int64) units.Bytes { return units.Bytes(cells) * c.chip.cell }
	b := &switchspec.PauseBuffer{Pool: bytes(min(
		s["pool.cfg"][losslessPools.ingress].number("size_cells"), s["pool.app_pfc"][poolCos{losslessPools.ingress, cos}].number("pfc_limit_cells")))}
	for i, port := range c.Ports {
		g := s["ppg.cfg"][group{port.Number, cos}]
		reserve, resume := bytes(g.number("guaranteed_cells")), bytes(g.number("hysteresis_cells"))
		if g["pool_id"] != losslessPools.ingress || g.number("pool_max_cells") != leastBase || i > 0 && (reserve != b.Reserve || resume != b.Resume) {
			return nil, fmt.Errorf("a prediction knows only groups that are alike but for their dynamic limit and skid, and port %d has another", port.Number)
		}
		b.Reserve, b.Resume = reserve, resume
		b.Ports = append(b.Ports, switchspec.PausePort{Number: port.Number, Share: g.share("dynamic_baf"), Headroom: bytes(g.number("pfc_skid_max_cells"))})
	}
	var skid int64
	for _, g := range s["ppg.cfg"] {
		skid += g.number("pfc_skid_max_cells")
	}
	if has := s["pool.cfg"][skidPool].number("size_cells"); has < skid {
		return nil, fmt.Errorf("a prediction needs a skid pool that holds every group's skid, which is %d cells and not %d", skid, has)
	}
	return b, nil
}

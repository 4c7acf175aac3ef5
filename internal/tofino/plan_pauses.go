package tofino

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/host/dscp"
)

const (
	// lossyCos is the class of service of all that is never paused. Every queue boots with it.
	lossyCos = 0
	// A pipe has that many ports, and that many priority groups for them to share.
	pipePorts, pipeGroups = 64, 128
	skidPool              = "IG_SKID_POOL"
	// leastBase is a group's fixed limit in its pool. With none, it would not use the pool at all.
	leastBase = 8
	// leastPackets is the smallest pool in which the usual share is two full packets.
	leastPackets = 16
)

// dynamicShares are the percentages of a pool's free cells that a limit can be.
var dynamicShares = []float64{1.5, 3, 6, 11, 20, 33, 50, 66, 80}

// straightMap gives each priority of a pause frame the class of service of the same number.
var straightMap = []int{0, 1, 2, 3, 4, 5, 6, 7}

// cosOf returns a class's class of service, which is also the priority that its pause frames name. Lossless classes count from 1.
func (p *planner) cosOf(class int) (cos int) {
	if !p.classes[class].Lossless {
		return lossyCos
	}
	for _, c := range p.classes[:class+1] {
		if c.Lossless {
			cos++
		}
	}
	return cos
}

// planPauses sets up the lossless classes within room cells, and returns how many they take.
// Ingress pauses a link when its group passes its limit, and egress has room for all that ingress can hold.
func (p *planner) planPauses(room int64) (taken int64, err error) {
	var lossless []int
	for class, c := range p.classes {
		if c.Lossless {
			lossless = append(lossless, class)
		}
	}
	switch n := len(lossless); {
	case n == 0:
		return 0, nil
	case n == switchspec.MaxQueues:
		return 0, fmt.Errorf("%s pauses by the priorities 1 to 7, so at most 7 classes can be lossless", p.chip.Name)
	case n*min(len(p.sw.Ports), pipePorts) > pipeGroups:
		return 0, fmt.Errorf("each lossless class takes a priority group at each port, and a pipe of %s has %d: make fewer classes lossless", p.chip.Name, pipeGroups)
	}
	b := p.sw.Pause
	reserve := max(1, p.chip.queueCells(b.Reserve))
	var skid, reserved int64
	for _, port := range b.Ports {
		skid, reserved = skid+int64(len(lossless))*p.chip.mostCells(port.Headroom), reserved+int64(len(lossless))*reserve
	}
	pool := min(p.chip.queueCells(b.Pool), room-skid-reserved)
	if pool < min(p.chip.queueCells(b.Pool), leastPackets*p.chip.packetCells()) {
		return 0, fmt.Errorf("its lossless classes need %d cells of headroom, which leaves no pool of the %d that %s has for them: shorten the links' delay, or make fewer classes lossless",
			skid+reserved, room, p.chip.Name)
	}
	if pool < p.chip.queueCells(b.Pool) {
		p.notef("Lossless classes get a pool of %d cells, which is %d B for the %d B asked, so they pause sooner.", pool, p.chip.QueueBytes(pool), b.Pool)
	}
	taken = pool + skid + reserved
	p.configure("pool.cfg", Field{"pool", skidPool}, "", Field{"size_cells", skid})
	p.sizePool(losslessPools.ingress, pool)
	p.sizePool(losslessPools.egress, taken)
	for _, class := range lossless {
		// A pool other than the first boots with a limit of nothing, at which it would pause every link.
		p.add(p.chip.tables+".tm.pool.app_pfc", Fields{{"pool", losslessPools.ingress}, {"cos", p.cosOf(class)}}, "", Field{"pfc_limit_cells", pool})
		points := "%d and %d"
		if p.classes[class].Control {
			points = "%d but not %d"
		}
		p.notef("Class %s pauses by PFC priority %d. Set the hosts' NICs to obey it, and to give it DSCP "+points+".",
			p.classes[class].Name, p.cosOf(class), dscp.Of(dscp.Data, class), dscp.Of(dscp.Ack, class))
	}
	p.notef("Headroom allows for the links' delay in the scenario, and for frames of the worst size. Add the time that a neighbour takes to obey a pause to that delay.")
	for _, port := range b.Ports {
		p.planGroups(port, lossless, reserve, taken)
	}
	return taken, nil
}

// planGroups has one port send and obey pauses. Its lossless queues may each hold limit cells.
func (p *planner) planGroups(in switchspec.PausePort, lossless []int, reserve, limit int64) {
	share := slices.MinFunc(dynamicShares, func(a, b float64) int { return cmp.Compare(math.Abs(a-100*in.Share), math.Abs(b-100*in.Share)) })
	resume := max(hysteresis, p.chip.queueCells(p.sw.Pause.Resume)/8*8)
	p.notef("A port pauses its neighbour at %g%% of the pool's free cells, for the %.3g%% asked, and resumes %d cells below that.", share, 100*in.Share, resume)
	port, priorities := switchspec.Port{Number: in.Number}, 0
	for _, class := range lossless {
		cos := p.cosOf(class)
		priorities |= 1 << cos
		p.drawOn(losslessPools.egress, queueKey(port, class), 0, limit)
		p.configure("ppg.cfg", Field{"group", group{in.Number, cos}}, "dev_port",
			Field{fmt.Sprint("icos_", cos), true}, Field{"guaranteed_cells", reserve}, Field{"hysteresis_cells", resume},
			Field{"pool_id", losslessPools.ingress}, Field{"pool_max_cells", leastBase}, Field{"dynamic_baf", fmt.Sprintf("%g%%", share)},
			Field{"pfc_enable", true}, Field{"pfc_skid_max_cells", p.chip.mostCells(in.Headroom)})
	}
	// Writing the map is what ties the port's groups to priorities, so it comes after them.
	p.configure("port.flowcontrol", Field{"dev_port", devPort{in.Number}}, "", Field{"mode_tx", "PFC"}, Field{"cos_to_icos", straightMap})
	obeyed := priorities
	if p.chip.obeysAllOrNone {
		obeyed = 0xff
	}
	p.configurePort(port, Field{"TX_PFC_EN_MAP", priorities}, Field{"RX_PFC_EN_MAP", obeyed})
}

package tofino

import "fmt"

// A poolPair is the two pools in which ingress and egress account for the same cells.
type poolPair struct{ ingress, egress string }

// Lossless classes have pools of their own, so that no other traffic can take the room that they were promised.
var (
	lossyPools    = poolPair{"IG_APP_POOL_0", "EG_APP_POOL_0"}
	losslessPools = poolPair{"IG_APP_POOL_1", "EG_APP_POOL_1"}
)

// planPools sizes the pool that the queues draw on. Ingress accounts for the same cells in a pool of its own,
// and for each port in a group. Those get room enough that a queue's own limit is always the one that drops.
func (p *planner) planPools() error {
	boot := p.chip.buffer
	room := boot.mostEgress - max(0, p.guaranteed-p.queues*boot.guaranteed)
	if room < boot.egressPool {
		return fmt.Errorf("its queues need %d cells of their own, which leaves %s no pool: lower the selective-drop threshold or the credit queue", p.guaranteed, p.chip.Name)
	}
	wanted := max(p.pooled+p.control, boot.egressPool)
	// Where both kinds want more than there is, each gets half.
	lossless, err := p.planPauses(max(room-wanted, room/2))
	if err != nil {
		return err
	}
	if room -= lossless; p.pooled > room {
		p.notef("The ports' buffers add up to %d cells of a pool that holds %d: when many fill at once, they drop early.", p.pooled, room)
	}
	egress := min(wanted, room)
	ingress := min(max(egress+p.guaranteed, boot.ingressPool), boot.mostIngress-lossless)
	p.sizePool(lossyPools.ingress, ingress)
	p.sizePool(lossyPools.egress, egress)
	for _, port := range p.sw.Ports {
		p.configure("port.dpg", Field{"dev_port", devPort{port.Number}}, "",
			Field{"pool_id", lossyPools.ingress}, Field{"pool_max_cells", ingress}, Field{"dynamic_baf", "DISABLE"})
	}
	return nil
}

func (p *planner) sizePool(name string, cells int64) {
	// Each colour has a limit of its own, which does not follow the pool's size.
	key := Field{"pool", name}
	p.configure("pool.cfg", key, "", Field{"size_cells", cells})
	p.configure("pool.app", key, "color_drop_enable",
		Field{"green_limit_cells", cells}, Field{"yellow_limit_cells", cells}, Field{"red_limit_cells", cells})
}

package planner

import (
	"cmp"
	"encoding/binary"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/ecmp"
	"github.com/tinyq/tinyq/internal/device/p4names"
	"github.com/tinyq/tinyq/internal/device/p4schema"
)

func (p *part) planRoutes() {
	if len(p.sw.Routes) == 0 {
		return
	}
	table := p.table(p4names.TableRoutes, p4names.KeyDstAddr)
	if table == nil {
		return
	}
	actions := map[string]*p4v1.TableAction{} // by tier and list of ports
	var key []byte
	for _, route := range p.sw.Routes {
		key = binary.BigEndian.AppendUint16(key[:0], uint16(p.sw.Tier-route.Lower))
		for _, port := range route.Ports {
			key = binary.BigEndian.AppendUint16(key, uint16(port))
		}
		action, ok := actions[string(key)]
		if !ok {
			action = p.routeAction(route.Ports, p.sw.Tier-route.Lower)
			actions[string(key)] = action
		}
		if prefix := route.Prefix.Masked(); prefix.Bits() == 0 {
			p.insert(table, action) // P4Runtime spells a wildcard by leaving it out
		} else {
			p.insert(table, action, p4schema.LPMMatch(table.MatchFields[0], p4schema.TrimZeros(prefix.Addr().AsSlice()), prefix.Bits()))
		}
	}
}

// routeAction returns the action that leads to ports, and adds the next hops that it needs.
func (p *part) routeAction(ports []int, tier int) *p4v1.TableAction {
	if len(ports) > 1 {
		if table := p.table(p4names.TableNextHops, p4names.KeyIndex); table != nil {
			first := p.rows[table]
			for i, port := range ports {
				index := p4schema.ExactMatch(table.MatchFields[0], p4schema.Shortest(uint64(first)+uint64(i)))
				p.insert(table, p.action(p4names.ActionForward, arg("port", port)), index)
			}
			return p.action(p4names.ActionSpread, arg("first", first), arg("count", len(ports)), arg("multiplier", ecmp.Multiplier(tier)))
		}
	}
	return p.action(p4names.ActionForward, arg("port", ports[0]))
}

func (p *part) planBalancing() {
	b := p.sw.Balancing
	if b != (switchspec.Balancing{}) && p.schema.Tables[p4names.TableBalancing] == nil {
		p.failf("the P4 program has no table %s, so flows would keep one path; generate it with the feature balancing", p4names.TableBalancing)
		return
	}
	for _, port := range p.sw.Ports {
		if b.Spray {
			p.insertForPort(p4names.TableBalancing, port.Number, p4names.ActionSpray)
		} else if b.FlowletGap > 0 {
			p.insertForPort(p4names.TableBalancing, port.Number, p4names.ActionFlowlet,
				arg("tick", p.target.Tick), arg("gap", b.FlowletGap.Scale(cmp.Or(p.target.Slowdown, 1))))
		}
	}
}

package simtest

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// RandomMixedScenario is RandomScenario with any of classes, guests, pauses, balancing, SACK, events and another MTU.
// Its run may end in a deadlock or a partition, or with all that was sent lost.
func RandomMixedScenario(seed int) string {
	g := &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}
	return g.drawUntilPossible(func() string { return g.mixedScenario(seed) })
}

func (g *generator) mixedScenario(seed int) string {
	mtu := oneOf(g, 1500, 1500, 576, 4136, 9000, 600+g.IntN(20_000))
	g.packet = units.Bytes(mtu) + 38
	text := g.scenario(seed)
	more := fmt.Sprintf("mtu: %d, balancing: %s, ", mtu, oneOf(g, "ecmp", "ecmp", "flowlet", "spray"))
	if g.chance(0.5) {
		more += fmt.Sprintf("reroute_after: %v, ", g.upTo(g.span/4))
		text += fmt.Sprintf("events: [%s]\n", strings.Join(g.events(text), ", "))
	}
	text = strings.Replace(text, "topology: {", "topology: {"+more, 1)
	if takes(g.first, "sack: true") && g.chance(0.4) {
		text = strings.Replace(text, "transport: {", "transport: {sack: true, ", 1)
	}
	return g.addClasses(text)
}

var pattern = regexp.MustCompile(`\{kind: (long|permutation|incast|shuffle|rpc|poisson|list),`)

func (g *generator) addClasses(text string) string {
	// RCP runs alone, and Aeolus drops on purpose.
	others := slices.DeleteFunc(hosts.Names(), func(name string) bool { return name == "rcp" })
	var classes []string
	var guests [][]string
	for i := range 1 + g.IntN(4) {
		class, transport := "name: default", g.first
		if i > 0 && g.first == "rcp" {
			break
		} else if i > 0 {
			transport = oneOf(g, others...)
			class = fmt.Sprintf("name: c%d, transport: {%s}", i, g.transport(transport))
		}
		class += fmt.Sprintf(", priority: %d, weight: %d", oneOf(g, 0, 0, 1, 7), oneOf(g, 1, 1, 3, 1000))
		welcome := others
		// A pool or a threshold that was drawn for the ports' buffers may not suit a lossless class.
		if !g.pooled && !strings.Contains(text+class, " k: ") && transport != "aeolus" && g.chance(0.3) {
			class, welcome = class+", lossless: true", slices.DeleteFunc(slices.Clone(others), func(name string) bool { return name == "aeolus" })
		} else if g.chance(0.3) {
			class += fmt.Sprintf(", buffer: %v", g.packets(g.buffer+g.IntN(100)))
		}
		classes, guests = append(classes, "{"+class+"}"), append(guests, welcome)
	}
	text = pattern.ReplaceAllStringFunc(text, func(start string) string {
		class := g.IntN(len(classes))
		if class > 0 {
			start += fmt.Sprintf(" class: c%d,", class)
		}
		if g.first != "rcp" && g.chance(0.2) {
			start += fmt.Sprintf(" transport: {name: %s},", oneOf(g, guests[class]...))
		}
		return start
	})
	return text + fmt.Sprintf("classes: [%s]\n", strings.Join(classes, ", "))
}

func (g *generator) events(text string) (events []string) {
	s, err := scenario.Parse("random.yaml", text)
	if err != nil {
		panic(err)
	}
	net, err := topology.Build(s)
	if err != nil {
		panic(err)
	}
	for range 1 + g.IntN(3) {
		node := net.Hosts + g.IntN(len(net.Switches()))
		port := oneOf(g, net.Nodes[node].Ports...)
		add := func(at units.Time, change string) {
			events = append(events, fmt.Sprintf("{at: %v, link: %s, %s}", at, net.PortName(node, port.Number), change))
		}
		switch at := g.upTo(g.span / 4); g.IntN(3) {
		case 0:
			add(at, fmt.Sprint("loss: ", oneOf(g, 0.001, 0.01, 0.05)))
		case 1:
			add(at, fmt.Sprint("rate: ", port.Rate/oneOf[units.Rate](g, 1, 2, 10)))
		default:
			if add(at, "state: down"); g.chance(0.6) {
				add(at+g.upTo(g.span/2), "state: up")
			}
		}
	}
	return events
}

package simtest

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// RandomScenario returns a small valid scenario, the same for the same seed. Seeds take the transports
// in turn, and draw any topology and mix of traffic, with links from 1 to 800 Gb/s of mixed rates and delays.
func RandomScenario(seed int) string {
	g := &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 0))}
	return g.drawUntilPossible(func() string {
		g.packet = units.Packet
		return g.scenario(seed)
	})
}

// impossible matches the refusals of transports and settings that cannot go together, which chance often puts together.
var impossible = regexp.MustCompile(strings.Join([]string{
	"choose one of the two", "give it a class of its own", "priorities of (its|their) own", "queues, and a port has",
	"makes its class lossless", "for its lossless classes' headroom", "telemetry", "five switches",
}, "|"))

// drawUntilPossible leaves any other refusal for the test to find.
func (g *generator) drawUntilPossible(draw func() string) string {
	for {
		*g = generator{Rand: g.Rand}
		text := draw()
		s, err := scenario.Parse("random.yaml", text)
		if err == nil {
			_, err = experiment.New(s)
		}
		if err == nil || !impossible.MatchString(err.Error()) {
			return text
		}
	}
}

// takes reports whether a transport has the keys of an option.
func takes(transport, option string) bool {
	_, err := scenario.Parse("random.yaml", fmt.Sprintf("topology: {kind: star, hosts: 2}\ntraffic: [{kind: long}]\ntransport: {name: %s, %s}", transport, option))
	return err == nil
}

func (g *generator) scenario(seed int) string {
	g.rates = g.drawRates()
	g.packetTime = slices.Max(g.rates).TimeFor(g.packet)
	topology := g.topology()
	names := hosts.Names()
	g.first = names[seed%len(names)]
	transport := g.transport(g.first)
	// Long enough for a handshake and some data across six of the slowest links, and for a few thousand of the quickest packets.
	g.span = 36*(g.longestDelay+slices.Min(g.rates).TimeFor(g.packet)) + g.packetTime*units.Time(200+g.IntN(2000))
	g.timed = g.chance(0.5)
	var traffic []string
	for range 1 + g.IntN(3) {
		traffic = append(traffic, g.pattern())
	}
	text := fmt.Sprintf("topology: {%s}\ntransport: {%s}\ntraffic: [%s]\nseed: %d\n", topology, transport, strings.Join(traffic, ", "), g.IntN(1000))
	if g.timed {
		text += fmt.Sprintf("duration: %v\n", g.span)
	}
	if g.chance(0.5) {
		text += fmt.Sprintf("warmup: %v\n", g.upTo(g.span/2))
	}
	if g.timed && g.chance(0.2) {
		text += fmt.Sprintf("measure: {interval: %v}\n", 100*units.Nanosecond+g.upTo(g.span/20))
	}
	return text
}

type generator struct {
	*rand.Rand
	rates        []units.Rate
	packet       units.Bytes
	first        string // the default class's transport
	pooled       bool
	packetTime   units.Time // on the quickest link
	longestDelay units.Time
	hosts        int
	buffer       int        // packets that every port can hold
	span         units.Time // the duration, if the run is timed
	timed        bool
}

func (g *generator) chance(p float64) bool           { return g.Float64() < p }
func (g *generator) upTo(most units.Time) units.Time { return units.Time(g.Int64N(int64(most) + 1)) }

func oneOf[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

// drawRates returns one rate, or a few that are at most a factor of 100 apart.
func (g *generator) drawRates() []units.Rate {
	all := []units.Rate{1, 3, 10, 25, 40, 56, 100, 200, 400, 800}
	rates := []units.Rate{oneOf(g, all...) * units.Gbps}
	for g.chance(0.5) {
		if rate := oneOf(g, all...) * units.Gbps; rate <= 100*slices.Min(rates) && 100*rate >= slices.Max(rates) {
			rates = append(rates, rate)
		}
	}
	return rates
}

func (g *generator) packets(n int) units.Bytes { return units.Bytes(n) * g.packet }

func (g *generator) rate() units.Rate { return oneOf(g, g.rates...) }

func (g *generator) delay() units.Time {
	delay := g.upTo(oneOf[units.Time](g, 0, 1, 10, 10, 100) * g.packetTime)
	g.longestDelay = max(g.longestDelay, delay)
	return delay
}

func (g *generator) topology() string {
	fabric := func() string { return fmt.Sprintf("fabric_rate: %v, fabric_delay: %v", g.rate(), g.delay()) }
	var shape string
	switch a, b, c := 1+g.IntN(3), 1+g.IntN(3), 2+g.IntN(2); g.IntN(8) {
	case 0:
		g.hosts = 2 + g.IntN(16)
		shape = fmt.Sprintf("kind: star, hosts: %d", g.hosts)
	case 1:
		g.hosts, shape = a*c+b, fmt.Sprintf("kind: dumbbell, senders: %d, receivers: %d, %s", a*c, b, fabric())
	case 2:
		g.hosts, shape = 2*a+2, fmt.Sprintf("kind: parking-lot, bottlenecks: %d, %s", a, fabric())
	case 3:
		g.hosts, shape = c*a, fmt.Sprintf("kind: leaf-spine, leaves: %d, spines: %d, hosts_per_leaf: %d, %s", c, b, a, fabric())
	case 4:
		g.hosts, shape = 16, fmt.Sprintf("kind: fat-tree, k: 4, %s, core_rate: %v, core_delay: %v", fabric(), g.rate(), g.delay())
	default:
		shape = fmt.Sprintf("kind: links, links: [%s]", strings.Join(g.links(), ", "))
	}
	g.buffer = oneOf(g, 8, 20, 100, 250, 2000)
	shape += fmt.Sprintf(", rate: %v, delay: %v, buffer: %v", g.rate(), g.delay(), g.packets(g.buffer))
	if g.chance(0.2) {
		pool, alpha := oneOf(g, 48, 200, 1000), oneOf(g, 0.25, 1, 8)
		g.buffer = min(g.buffer, int(float64(pool)*alpha/(1+alpha)))
		shape += fmt.Sprintf(", shared_buffer: %v, shared_alpha: %v", g.packets(pool), alpha)
		g.pooled = true
	}
	if g.chance(0.1) {
		shape += fmt.Sprintf(", host_delay: %v", g.upTo(g.longestDelay))
	}
	if g.chance(0.1) {
		shape += fmt.Sprintf(", host_jitter: %v", oneOf(g, 0, 2*g.packetTime))
	}
	return shape
}

// links returns a connected graph in no order, often with loops, parallel links and equal paths that differ.
func (g *generator) links() (links []string) {
	join := func(a, b string) {
		links = append(links, fmt.Sprintf("{a: %s, b: %s, rate: %v, delay: %v}", a, b, g.rate(), g.delay()))
	}
	switches := 1 + g.IntN(7)
	name := func(among int) string { return fmt.Sprint("s", 1+g.IntN(among)) }
	for i := 1; i < switches; i++ {
		join(fmt.Sprint("s", i+1), name(i))
	}
	for range g.IntN(2 * switches) {
		if a, b := name(switches), name(switches); a != b {
			join(a, b)
		}
	}
	g.hosts = 2 + g.IntN(9)
	for h := range g.hosts {
		join(fmt.Sprint("h", h+1), name(switches))
	}
	g.Shuffle(len(links), func(i, j int) { links[i], links[j] = links[j], links[i] })
	return links
}

func (g *generator) transport(name string) string {
	var options []string
	switch name {
	case "expresspass", "aeolus":
		options = []string{"feedback: paper", "credit_queue: 2", "alpha: 0.0625", "early_stop: false", "nic_limiter: false", "meter: false", "host_spread: 2us"}
	case "rdtcp":
		options = []string{"priority: none", "hold_acks: false", "correction: false", "initial_window: 1", "learn_queue_maxsize: true", "min_rto: 50us"}
	case "dctcp", "dctcp-rai", "tbtcp":
		options = []string{fmt.Sprintf("marking: threshold, k: %v", g.packets(g.IntN(g.buffer))), "ect_control: false", "scale_with_rate: false", "mark_on: departure"}
		fallthrough
	default:
		options = append(options, "handshake: false", "initial_window: 40", "ack_every: 1, min_rto: 100us", "burst: 16KB", "host_queue: 50", "max_window: 8")
	}
	text := "name: " + name
	for _, option := range options {
		if g.chance(0.2) && takes(name, option) {
			text += ", " + option
		}
	}
	return text
}

// size is often at the edge of a whole number of packets.
func (g *generator) size() string {
	return fmt.Sprint(oneOf(g, 1, 1460, 1461, 1+g.IntN(3000), 1460*(1+g.IntN(20)), 1+g.IntN(30_000), 1+g.IntN(200_000)), "B")
}

func (g *generator) pattern() string {
	start := fmt.Sprint("start: ", oneOf(g, 0, g.upTo(g.span/8)))
	timing := start + oneOf(g, "", fmt.Sprint(", jitter: ", g.upTo(g.span/8)), fmt.Sprint(", stagger: ", g.upTo(g.span/100)))
	switch kind := g.IntN(9); {
	case kind < 2 && g.timed:
		lasts := oneOf(g, "", fmt.Sprint(", lasts: ", units.Microsecond+g.span/3+g.upTo(g.span/2)))
		return fmt.Sprintf("{kind: long, flows: %d, %s%s}", 1+g.IntN(8), timing, lasts)
	case kind == 2 && g.timed:
		return fmt.Sprintf("{kind: permutation, %s}", timing)
	case kind <= 3:
		return fmt.Sprintf("{kind: incast, senders: %d, size: %s, %s}", 1+g.IntN(30), g.size(), timing)
	case kind == 4:
		return fmt.Sprintf("{kind: permutation, size: %s, %s}", g.size(), timing)
	case kind == 5:
		return fmt.Sprintf("{kind: shuffle, from: h1-h%d, size: %s, %s}", min(g.hosts, 3), g.size(), timing)
	case kind == 6:
		return fmt.Sprintf("{kind: rpc, flows: %d, size: %s, messages: %d, gap: %v, %s}", 1+g.IntN(6), g.size(), 1+g.IntN(6), oneOf(g, 0, g.upTo(g.span/10)), timing)
	case kind == 7:
		sizes := oneOf(g, "sizes: web-server", "size: "+g.size())
		// One listed flow makes sure that something starts, however late the first draw is.
		return fmt.Sprintf("{kind: poisson, %s, load: %.2f, flows: %d, %s}, {kind: incast, senders: 1, size: 1B}", sizes, 0.05+g.Float64(), 1+g.IntN(60), start)
	}
	var flows []string
	for range 1 + g.IntN(5) {
		src := g.IntN(g.hosts)
		dst := (src + 1 + g.IntN(g.hosts-1)) % g.hosts
		flows = append(flows, fmt.Sprintf("{src: h%d, dst: h%d, size: %s, start: %v}", src+1, dst+1, g.size(), g.upTo(g.span/4)))
	}
	return fmt.Sprintf("{kind: list, flows: [%s]}", strings.Join(flows, ", "))
}

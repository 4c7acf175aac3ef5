package transports

import (
	"cmp"
	"math"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/hosts/rdma"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("dcqcn", func() hosts.Transport {
		t := &dcqcn{Variant: "mellanox", Curve: "linear", PMax: 0.2, Scale: true, MarkOn: "departure", G: 1.0 / 256, FastRecovery: 1, Keys: rdma.DefaultKeys()}
		t.AckPriority = true
		return t
	})
}

// dcqcn is the Mellanox variant of HPCC's simulator (rdma-hw.cc), which has timers and no byte counter.
type dcqcn struct {
	Variant          string       `yaml:"variant" enum:"mellanox,paper" help:"Whose timers are the defaults: 1us, 4us and 300us for alpha, decrease and increase, or the paper's 50us, 50us and 55us. For the vwin variant of either, set window: variable."`
	Curve            string       `yaml:"marking" enum:"linear,none" help:"With none, nothing is marked, and flows keep their links' rate under pauses alone."`
	KMin             *units.Bytes `yaml:"kmin" help:"Mark nothing up to this queue. Default: a quarter of kmax."`
	KMax             *units.Bytes `yaml:"kmax" help:"Mark everything above this queue. Default: 400KB for each 25Gbps of the slowest link, stretched on a slow or long network, and within four fifths of the buffer."`
	PMax             float64      `yaml:"pmax" min:"0" max:"1" help:"The probability that the ramp reaches at kmax."`
	Scale            bool         `yaml:"scale_with_rate" help:"Thresholds hold for the slowest link; raise them in proportion on faster ports, as far as the buffer allows."`
	MarkOn           string       `yaml:"mark_on" enum:"arrival,departure" help:"Mark by the backlog that a packet finds, or by the queue that it leaves behind."`
	G                float64      `yaml:"g" min:"0.000001" max:"1" help:"The gain of alpha."`
	AlphaInterval    *units.Time  `yaml:"alpha_interval" min:"1ns" max:"60s" help:"The period at which alpha is updated. Default: the variant's, stretched on a slow or long network."`
	DecreaseInterval *units.Time  `yaml:"decrease_interval" min:"1ns" max:"60s" help:"The period at which the rate is cut, if a mark has come. Default: likewise."`
	IncreaseInterval *units.Time  `yaml:"increase_interval" min:"100ns" max:"60s" help:"The period at which the rate rises after a cut. Default: likewise."`
	FastRecovery     int          `yaml:"fast_recovery_times" min:"0" help:"How many increases after a cut leave the target rate as it is."`
	RateAI           *units.Rate  `yaml:"rate_ai" help:"What the next increase adds to the target rate. Default: 5Mbps for each 25Gbps of the slowest link."`
	RateHAI          *units.Rate  `yaml:"rate_hai" help:"What each later one adds. Default: 50Mbps for each 25Gbps."`
	ClampTarget      bool         `yaml:"clamp_target_rate" help:"Set the target to the present rate at every cut, as the paper does. Otherwise a cut that follows another with no increase between them keeps the target."`
	rdma.Keys

	marking hosts.Marking
}

// stretch is how much slower a network is than those that DCQCN's and TIMELY's times were chosen for, in
// which a round trip takes at most 20 µs, and a packet no longer than one of 1538 B at 10 Gb/s.
func stretch(n hosts.Network) float64 {
	return max(1, float64(n.RTT)/float64(20*units.Microsecond), float64(n.Rate.TimeFor(n.Full()))/float64((10*units.Gbps).TimeFor(units.Packet)))
}

// stretched returns so many microseconds, stretched for the network, in whole nanoseconds and within the keys' limit.
func stretched(micros float64, n hosts.Network) *units.Time {
	return new(units.Time(min(math.Round(1e3*micros*stretch(n)), 60e9)) * units.Nanosecond)
}

func (t *dcqcn) Resolve(n hosts.Network) error {
	alpha, decrease, increase := 1.0, 4.0, 300.0
	if t.Variant == "paper" {
		alpha, decrease, increase = 50, 50, 55
	}
	t.AlphaInterval = cmp.Or(t.AlphaInterval, stretched(alpha, n))
	t.DecreaseInterval = cmp.Or(t.DecreaseInterval, stretched(decrease, n))
	t.IncreaseInterval = cmp.Or(t.IncreaseInterval, stretched(increase, n))
	t.RateAI, t.RateHAI = cmp.Or(t.RateAI, new(n.Rate/5000)), cmp.Or(t.RateHAI, new(n.Rate/500))
	if err := t.resolveMarking(n); err != nil {
		return err
	}
	return t.Keys.Resolve(n)
}

func (t *dcqcn) resolveMarking(n hosts.Network) error {
	if t.Curve == "none" {
		if t.KMin != nil || t.KMax != nil {
			return hosts.KeyErrorf("marking", "none has no use for kmin and kmax; remove them")
		}
		return nil
	}
	if t.KMax == nil {
		// 400 KB take 128 µs at 25 Gb/s.
		t.KMax = new(min(n.Rate.BytesIn(*stretched(128, n)), n.Buffer/5*4))
		if t.KMin != nil && *t.KMin > *t.KMax {
			return hosts.KeyErrorf("kmin", "%v is above the default kmax (%v); lower it, or give kmax too", *t.KMin, *t.KMax)
		}
	}
	t.KMin = cmp.Or(t.KMin, new(*t.KMax/4))
	switch {
	case *t.KMax < *t.KMin:
		return hosts.KeyErrorf("kmax", "%v is below kmin (%v); raise it", *t.KMax, *t.KMin)
	case *t.KMax >= n.Buffer:
		return hosts.KeyErrorf("kmax", "%v is not below the buffer of %v, so no queue would reach it; lower it or raise the buffer", *t.KMax, n.Buffer)
	}
	t.marking = hosts.DefaultMarking("steps")
	t.marking.Scale, t.marking.MarkOn = t.Scale, t.MarkOn
	for _, step := range switchspec.LinearStepsFor(n.Full(), *t.KMin, *t.KMax, t.PMax) {
		t.marking.Steps = append(t.marking.Steps, hosts.MarkingStep(step))
	}
	return t.marking.Resolve(n)
}

func (t *dcqcn) Configure(port *switchspec.Port) {
	t.Keys.Configure(port)
	t.marking.Configure(port)
}

func (t *dcqcn) NewHost(nic *hosts.NIC) hosts.Host {
	return t.NewPacedHost(nic, func(c hosts.Conn) rdma.Policy {
		return &dcqcnPolicy{keys: t, conn: c, alpha: 1, firstMark: units.Never, cutAt: units.Never, raiseAt: units.Never}
	})
}

// dcqcnPolicy's alpha and decrease timers tick from the first mark on. Only a tick that will cut the rate is an event.
type dcqcnPolicy struct {
	keys      *dcqcn
	conn      hosts.Conn
	firstMark units.Time

	alpha   float64
	alphaAt units.Time // the last tick that alpha includes
	marked  bool       // since that tick

	target         float64
	increases      int // since the last cut
	cutAt, raiseAt units.Time
}

func (d *dcqcnPolicy) OnAck(p *rdma.Pacer, ack *rdma.Ack) {
	if d.firstMark != units.Never {
		d.updateAlpha(ack.Now)
		d.marked = d.marked || ack.Marked
	} else if ack.Marked {
		d.firstMark, d.alphaAt, d.target = ack.Now, ack.Now, p.Rate()
	}
	if period := *d.keys.DecreaseInterval; ack.Marked {
		d.cutAt = ack.Now + period - (ack.Now-d.firstMark)%period
	}
}

// updateAlpha applies all the ticks up to now at once. Only the first can have seen a mark.
func (d *dcqcnPolicy) updateAlpha(now units.Time) {
	period, g := *d.keys.AlphaInterval, d.keys.G
	if now < d.alphaAt+period {
		return
	}
	ticks := (now - d.alphaAt) / period
	if d.alpha *= 1 - g; d.marked {
		d.alpha += g
	}
	d.alpha *= math.Pow(1-g, float64(ticks-1))
	d.alphaAt, d.marked = d.alphaAt+ticks*period, false
}

func (d *dcqcnPolicy) Deadline() units.Time { return min(d.cutAt, d.raiseAt) }

func (d *dcqcnPolicy) OnTimer(p *rdma.Pacer, at units.Time) {
	if at == d.raiseAt {
		d.raise(p, at)
	} else {
		d.cut(p, at)
	}
}

func (d *dcqcnPolicy) cut(p *rdma.Pacer, at units.Time) {
	hosts.Count(d.conn, "rate_cuts", 1)
	d.updateAlpha(at)
	if d.increases > 0 || d.keys.ClampTarget {
		d.target = p.Rate()
	}
	p.SetRate(p.Rate() * (1 - d.alpha/2))
	d.increases, d.cutAt, d.raiseAt = 0, units.Never, at+*d.keys.IncreaseInterval
}

func (d *dcqcnPolicy) raise(p *rdma.Pacer, at units.Time) {
	switch {
	case d.increases == d.keys.FastRecovery:
		d.target += float64(*d.keys.RateAI)
	case d.increases > d.keys.FastRecovery:
		d.target += float64(*d.keys.RateHAI)
	}
	d.target = min(d.target, p.LineRate())
	p.SetRate((p.Rate() + d.target) / 2)
	d.increases++
	if d.raiseAt = at + *d.keys.IncreaseInterval; p.LineRate()-p.Rate() < 1 {
		d.raiseAt = units.Never // there is nothing left to gain
	}
}

func (d *dcqcnPolicy) Trace(record func(string, float64)) {
	if d.firstMark != units.Never {
		record("alpha", d.alpha)
		record("target_rate_gbps", d.target/1e9)
	}
}

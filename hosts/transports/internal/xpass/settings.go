package xpass

import (
	"cmp"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// Settings are ExpressPass's keys.
type Settings struct {
	Feedback   string   `yaml:"feedback" enum:"reference,paper,none" help:"How a receiver adjusts its credit rate: by the law of the authors' simulator, by the paper's Algorithm 1, or not at all, sending credits as fast as its link allows."`
	Alpha      float64  `yaml:"alpha" min:"0.0001" max:"1" help:"The first credit rate, as a share of the most that the receiver's link allows."`
	WInit      float64  `yaml:"w_init" min:"0.0001" max:"0.5" help:"The first aggressiveness w: how far an increase moves towards the link's rate."`
	WMin       float64  `yaml:"w_min" min:"0.0001" max:"0.5" help:"The least aggressiveness."`
	TargetLoss *float64 `yaml:"target_loss" min:"0" max:"0.9" help:"The share of credits that a flow aims to lose. The reference law scales it by the share of the link that the flow leaves unused. Default: 0.125 for reference, otherwise 0.1."`
	ScaleAlpha bool     `yaml:"scale_alpha" help:"Lower alpha in proportion for flows of under 40 packets, as the authors' simulator does."`

	Jitter    float64     `yaml:"jitter" min:"0" max:"1" help:"Each gap between a flow's credits is longer or shorter by a random share up to this."`
	CreditMin units.Bytes `yaml:"credit_min" min:"84B" max:"1pkt" help:"The smallest credit on the wire. Random sizes keep switches from falling into step."`
	CreditMax units.Bytes `yaml:"credit_max" min:"84B" max:"1pkt" help:"The largest credit on the wire."`

	Meter       bool `yaml:"meter" help:"Switch ports limit credits to the rate whose data fills the link."`
	NICLimiter  bool `yaml:"nic_limiter" help:"Hosts limit the credits that they send in the same way."`
	CreditQueue int  `yaml:"credit_queue" min:"1" max:"4096" help:"Credits that may wait at a port."`
	CreditBurst int  `yaml:"credit_burst" min:"2" max:"64" help:"Credits that may leave a port back to back."`

	HostSpread units.Time `yaml:"host_spread" max:"100ms" help:"A sender answers each credit after a random time up to this, on top of topology.host_delay."`
	EarlyStop  bool       `yaml:"early_stop" help:"Stop the credits once a round trip's worth covers the rest of the flow, as the authors' simulator does."`
	StopAfter  units.Time `yaml:"stop_after" max:"10s" help:"How long a sender has nothing to send before it stops the credits."`
	Retry      units.Time `yaml:"retry" min:"1us" max:"100s" help:"The wait before a request, a stop or a report of lost data is sent again. Default: four round trips, at least 1ms."`
}

// FastStart holds the keys that Aeolus adds.
type FastStart struct {
	Threshold  *units.Bytes `yaml:"threshold" min:"1B" help:"Switches drop unscheduled packets above this backlog. Default: 6KB, or as many packets of another MTU, and at most half the buffer."`
	MaxBurst   units.Bytes  `yaml:"max_burst" min:"1pkt" max:"4GB" help:"The most that a flow sends without credits. Default: its link's rate times its round trip."`
	RenewAfter units.Time   `yaml:"renew_after" max:"3600s" help:"How long a connection must have been idle for its next message to start with a burst."`
}

// Defaults returns the settings of the authors' simulator, with the paper's credit sizes and queue.
func Defaults() Settings {
	return Settings{
		Feedback: "reference", Alpha: 0.5, WInit: 0.5, WMin: 0.01, ScaleAlpha: true,
		Jitter: 0.1, CreditMin: 84, CreditMax: 92,
		Meter: true, NICLimiter: true, CreditQueue: 8, CreditBurst: 2, EarlyStop: true,
	}
}

// Resolve implements hosts.Transport.
func (s *Settings) Resolve(n hosts.Network) error {
	if s.CreditMin > s.CreditMax {
		return hosts.KeyErrorf("credit_min", "%v is above credit_max (%v); lower it or raise credit_max", s.CreditMin, s.CreditMax)
	}
	if s.CreditMax > n.Full() {
		return hosts.KeyErrorf("credit_max", "%v is more than a full packet of %d B; lower it or raise topology.mtu", s.CreditMax, n.Full())
	}
	if s.WMin > s.WInit {
		return hosts.KeyErrorf("w_min", "%v is above w_init (%v); lower it or raise w_init", s.WMin, s.WInit)
	}
	if s.Feedback == "reference" {
		s.TargetLoss = cmp.Or(s.TargetLoss, new(0.125))
	}
	s.TargetLoss = cmp.Or(s.TargetLoss, new(0.1))
	s.Retry = cmp.Or(s.Retry, max(4*n.RTT, units.Millisecond))
	return nil
}

// Configure implements hosts.Transport.
func (s *Settings) Configure(port *switchspec.Port) {
	if s.Meter {
		port.Credits = s.limiter(port.Full())
	}
}

// DelaySpread is how much a sender's time to answer a credit varies.
func (s *Settings) DelaySpread() units.Time { return s.HostSpread }

func (s *Settings) limiter(packet units.Bytes) *switchspec.CreditMeter {
	return &switchspec.CreditMeter{Queue: s.CreditQueue, Burst: s.CreditBurst, MeanSize: s.meanCredit(), Packet: packet}
}

// meanCredit rounds down, which errs towards fewer credits than the data link can answer.
func (s *Settings) meanCredit() units.Bytes { return (s.CreditMin + s.CreditMax) / 2 }

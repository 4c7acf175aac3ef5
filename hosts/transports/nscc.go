package transports

import (
	"cmp"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/hosts/spray"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("nscc", func() hosts.Transport {
		return &nscc{Spraying: "mixed", Entropies: 64, QuickAdapt: true}
	})
}

// nscc is the sender-based congestion control of Ultra Ethernet, as uet-htsim has it.
type nscc struct {
	Spraying    string       `yaml:"spraying" enum:"oblivious,reps,bitmap,mixed" help:"How a packet's entropy is chosen: all values in turn, those that came back unmarked or else at random, all but those that met congestion, or those that came back unmarked or else as bitmap."`
	Entropies   int          `yaml:"entropies" min:"1" max:"65536" help:"How many entropy values a flow uses. With 1, it keeps one path."`
	TargetDelay *units.Time  `yaml:"target_delay" min:"1ns" max:"60s" help:"The queueing delay above which marks cut the window. Default: three quarters of the longest round trip, or of what trim_above takes to drain if that is less."`
	TMin        *units.Bytes `yaml:"tmin" help:"Mark no packet that leaves up to this much behind. Like tmax and trim_above it holds for the slowest link, and grows with a port's rate as far as the buffer allows. Default: a fifth of trim_above."`
	TMax        *units.Bytes `yaml:"tmax" help:"Mark every packet that leaves more than this behind. Default: four fifths of trim_above."`
	AckBytes    *units.Bytes `yaml:"ack_bytes" help:"Acknowledge at least once in so many wire bytes. Default: 16,384, or an eighth of the bandwidth-delay product if that is less, so that a window does not wait for its ACKs."`
	QuickAdapt  bool         `yaml:"quick_adapt" help:"Under heavy congestion, set the window to what was delivered in the last round trip."`
	spray.Trimming

	network hosts.Network
	// fullDelay stands for a full queue's. uet-htsim takes the round trip, which a shallow queue never reaches.
	fullDelay units.Time
}

var nsccChoosers = map[string]func(hosts.Conn, int) spray.Chooser{
	"oblivious": spray.Oblivious, "reps": spray.REPS, "bitmap": spray.Bitmap, "mixed": spray.Mixed,
}

func (t *nscc) Resolve(n hosts.Network) error {
	t.network = n
	wholePackets := func(b units.Bytes) units.Bytes { return (b + n.Full() - 1) / n.Full() * n.Full() }
	if err := t.Trimming.Resolve(n, max(wholePackets(n.BDP()), 8*n.Full())); err != nil {
		return err
	}
	queue := *t.TrimAbove
	low, high := queue/5, queue*4/5
	if queue >= 10*n.Full() { // rounding would put the top of a shorter queue's ramp out of reach
		low, high = wholePackets(low), wholePackets(high)
	}
	t.TMin, t.TMax = cmp.Or(t.TMin, &low), cmp.Or(t.TMax, &high)
	switch {
	case *t.TMax >= queue:
		return hosts.KeyErrorf("tmax", "%v is not below trim_above (%v), so packets would be trimmed before it is reached; lower it or raise trim_above", *t.TMax, queue)
	case *t.TMin >= *t.TMax:
		return hosts.KeyErrorf("tmin", "%v leaves no ramp below tmax (%v); lower it or raise tmax", *t.TMin, *t.TMax)
	}
	t.AckBytes = cmp.Or(t.AckBytes, new(min(16384, n.BDP()/8)))
	t.fullDelay = min(n.RTT, n.Rate.TimeFor(queue))
	t.TargetDelay = cmp.Or(t.TargetDelay, new(max(t.fullDelay*3/4/units.Nanosecond, 1)*units.Nanosecond))
	return nil
}

// Configure keeps the thresholds the same in time at every port, as the senders judge queues by their delay.
func (t *nscc) Configure(port *switchspec.Port) {
	t.Trimming.Configure(port)
	queue := float64(*t.TrimAbove)
	scale := min(float64(port.Rate)/float64(t.network.Rate), max(1, float64(port.Buffer)/queue))
	scale = max(scale, min(1, float64(8*port.Full())/queue)) // only an event makes a port slower than the slowest
	scaled := func(b units.Bytes) units.Bytes { return units.Bytes(float64(b) * scale) }
	port.Trim.Above, port.Control = scaled(*t.TrimAbove), max(port.Control, min(scaled(port.Control), port.Buffer))
	port.Marking, port.MarkOnDeparture = switchspec.LinearStepsFor(port.Full(), scaled(*t.TMin), scaled(*t.TMax), 1), true
}

func (t *nscc) NewHost(nic *hosts.NIC) hosts.Host { return &nsccHost{t, nic} }

type nsccHost struct {
	keys *nscc
	nic  *hosts.NIC
}

func (h *nsccHost) Receiver(c hosts.Conn) hosts.Endpoint {
	return spray.NewReceiver(c, *h.keys.AckBytes)
}

func (h *nsccHost) Sender(c hosts.Conn) hosts.Endpoint {
	t := h.keys
	return &nsccSender{
		conn: c, window: newNSCCWindow(t, spray.Rate(c), c.Flow().BaseRTT),
		books: *t.NewSender(h.nic, c, nsccChoosers[t.Spraying](c, t.Entropies)),
	}
}

type nsccSender struct {
	books  spray.Sender
	window nsccWindow
	// unjudged is what ACKs without a delay or a mark have acknowledged. It counts with the next that has them.
	unjudged units.Bytes
	conn     hosts.Conn
}

// Acknowledged implements hosts.Acknowledger.
func (s *nsccSender) Acknowledged() uint32 { return s.books.Acknowledged() }

func (s *nsccSender) Receive(now units.Time, p *hosts.Packet) {
	news := s.books.Receive(now, p)
	switch {
	case p.Kind == hosts.Nack && news > 0:
		if s.window.onNack(now, news, s.books.InFlight()+news) {
			hosts.Count(s.conn, "quick_adapts", 1)
		}
	case p.Kind == hosts.Ack && p.Flags&hosts.FlagUpdate != 0:
		s.unjudged += news
	case p.Kind == hosts.Ack:
		if s.window.onAck(now, s.unjudged+news, s.books.InFlight(), p.Stamp.Age(now), p.Flags&hosts.FlagECE != 0) {
			hosts.Count(s.conn, "quick_adapts", 1)
		}
		s.unjudged = 0
	}
}

// mayGo reports whether a packet is waiting, and the window has room for it.
func (s *nsccSender) mayGo() bool {
	size := s.books.Waiting()
	return size > 0 && float64(s.books.InFlight()+size) <= s.window.size
}

func (s *nsccSender) Deadline() units.Time { return s.books.Deadline(s.mayGo()) }

func (s *nsccSender) Poll(now units.Time, p *hosts.Packet) bool {
	if lost := s.books.Expire(now); lost > 0 {
		s.window.resize(s.window.size - float64(lost))
	}
	if !s.mayGo() {
		return false
	}
	sent, again := s.books.Send(now, p)
	p.Stamp, p.ECN = hosts.StampAt(now), hosts.ECT
	if again || !s.mayGo() {
		p.Flags = hosts.FlagPush
	}
	return sent
}

func (s *nsccSender) Trace(record func(string, float64)) {
	w := &s.window
	record("window", w.size/w.packet)
	record("in_flight", float64(s.books.InFlight())/w.packet)
	record("delay_us", units.Time(w.meanDelay).Micros())
}

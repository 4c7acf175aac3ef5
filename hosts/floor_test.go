package hosts

import (
	"slices"
	"testing"

	"github.com/tinyq/tinyq/units"
)

// floored is a policy whose window starts at a tenth of a packet, and which halves it at each timeout.
type floored struct {
	*story
	timeouts []int
}

func (*floored) Flow() *Flow             { return &Flow{BaseRTT: units.Second} } // too long for a tail probe
func (*floored) OnStart(w *Window)       { w.Floor, w.Size = 0.04, 0.1 }
func (*floored) OnAck(*Window, *AckInfo) {}

func (f *floored) OnTimeout(w *Window, _ units.Time, inARow int) {
	f.timeouts = append(f.timeouts, inARow)
	w.Reduce(w.Size / 2)
}

func TestAWindowBelowOnePacesAndAPolicyAnswersItsTimeouts(t *testing.T) {
	for _, sack := range []bool{false, true} {
		s, settings := &floored{story: &story{T: t}}, DefaultReliable()
		settings.Handshake, settings.SACK = false, sack
		s.endpoint = settings.NewWindowHost(&NIC{}, NoECN, func(Conn) WindowPolicy { return s }).Sender(s)
		s.sends("0")
		s.on(ack(1), "") // the round trip is 1 us, so packets leave 10 us apart
		s.after(8*units.Microsecond, "")
		s.after(units.Microsecond, "1")
		s.after(10*units.Millisecond, "1")
		s.after(20*units.Millisecond, "1")
		s.on(ack(2), "") // two halvings stop at the floor, which makes the gap 25 us
		s.after(23*units.Microsecond, "")
		s.after(units.Microsecond, "2")
		s.after(10*units.Millisecond, "2")
		if !slices.Equal(s.timeouts, []int{1, 2, 1}) || s.losses > 0 {
			t.Errorf("with SACK %v: timeouts %v, and %d calls of OnLoss", sack, s.timeouts, s.losses)
		}
	}
}

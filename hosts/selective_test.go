package hosts

import (
	"testing"

	"github.com/tinyq/tinyq/units"
)

const storyRTT = 100 * units.Microsecond

// A sackStory joins a sender with SACK to a real receiver. The test says which packets arrive, and when.
type sackStory struct {
	*story
	sender   *selectiveSender
	receiver Endpoint
	size     uint32
	copies   map[uint32][]Packet // each packet's transmissions that have not arrived
}

func (s *sackStory) Flow() *Flow       { return &Flow{BaseRTT: storyRTT} }
func (s *sackStory) Available() uint32 { return s.size }

// OnAck leaves the window alone, so that only losses move it.
func (s *sackStory) OnAck(*Window, *AckInfo) {}

func (s *sackStory) Stamp(p *Packet) { s.copies[p.Seq] = append(s.copies[p.Seq], *p) }

// tellWithSACK sends a first window of six packets, and lets a round trip pass.
func tellWithSACK(t *testing.T, size uint32) *sackStory {
	s, settings := &sackStory{story: &story{T: t}, size: size, copies: map[uint32][]Packet{}}, DefaultReliable()
	settings.SACK, settings.Handshake, settings.InitialWindow, settings.AckEvery = true, false, 6, 1
	host := settings.NewWindowHost(&NIC{}, NoECN, func(Conn) WindowPolicy { return s })
	s.endpoint, s.receiver = host.Sender(s), host.Receiver(s)
	s.sender = s.endpoint.(*selectiveSender)
	s.sends("0 1 2 3 4 5")
	s.now += storyRTT
	return s
}

// receive hands the receiver the oldest copy of a packet, and returns its ACK.
func (s *sackStory) receive(seq uint32) (ack Packet) {
	s.receiver.Receive(s.now, &s.copies[seq][0])
	s.lose(seq)
	s.receiver.Poll(s.now, &ack)
	return ack
}

func (s *sackStory) lose(seq uint32) { s.copies[seq] = s.copies[seq][1:] }

// arrive acknowledges some packets, and checks what is sent after the last.
func (s *sackStory) arrive(want string, packets ...uint32) {
	s.Helper()
	for _, seq := range packets {
		s.endpoint.Receive(s.now, new(s.receive(seq)))
	}
	s.sends(want)
}

func (s *sackStory) has(window float64, losses int) {
	s.Helper()
	if s.sender.window.Size != window || s.losses != losses {
		s.Fatalf("the window is %v after %d cuts, want %v after %d", s.sender.window.Size, s.losses, window, losses)
	}
}

func (s *sackStory) isDone() {
	s.Helper()
	if due := s.endpoint.Deadline(); due != units.Never {
		s.Fatalf("the sender is still due at %v", due)
	}
}

func TestPacketsOutOfOrderShareAnACKOrWaitBriefly(t *testing.T) {
	s, settings := &sackStory{story: &story{T: t}}, DefaultReliable()
	settings.SACK = true
	s.endpoint = settings.NewWindowHost(&NIC{}, EchoRuns, nil).Receiver(s)
	tells := func(want Sack, packets ...uint32) {
		t.Helper()
		for _, seq := range packets {
			s.endpoint.Receive(s.now, new(data(seq)))
		}
		var ack Packet
		if s.endpoint.Poll(s.now, &ack); ack.Sack != want {
			t.Fatalf("after %v the ACK has %+v, want %+v", packets, ack.Sack, want)
		}
	}
	tells(Sack{Latest: 4, Arrived: 0b101}, 4, 2)
	tells(Sack{}, 5)
	s.now += storyRTT / 8
	tells(Sack{Latest: 5, Arrived: 0b1011})
	tells(Sack{Latest: 2, Arrived: 1, Duplicate: true}, 2)
	tells(Sack{Latest: 1, Arrived: 1}, 1, 100) // too far apart for one
	tells(Sack{Latest: 101, Arrived: 0b11}, 101)
}

func TestSACKWaitsOutReordering(t *testing.T) {
	s := tellWithSACK(t, 6)
	s.arrive("", 1, 2, 3, 4, 5)
	s.after(storyRTT/5, "")
	s.arrive("", 0)
	s.has(6, 0)
	s.isDone()
}

func TestSACKRepairsSeveralLossesInOneRoundTripWithOneCut(t *testing.T) {
	s := tellWithSACK(t, 6)
	s.lose(0)
	s.lose(2)
	s.arrive("", 1, 3, 4, 5)
	s.after(storyRTT/4, "0 2")
	s.now += storyRTT
	s.arrive("", 0, 2)
	s.has(3, 1)
	s.isDone()
}

func TestSACKFindsALostResendWithoutATimeout(t *testing.T) {
	s := tellWithSACK(t, 6)
	s.lose(0)
	s.lose(2)
	s.arrive("", 1, 3, 4, 5)
	s.after(storyRTT/4, "0 2")
	s.now += storyRTT
	s.lose(0)
	s.arrive("", 2)
	s.after(storyRTT/4, "0")
	s.has(2, 2)
}

func TestSACKUndoesAFalseLossAndThenWaitsLonger(t *testing.T) {
	s := tellWithSACK(t, 6)
	s.arrive("", 1, 2, 3, 4, 5)
	s.after(storyRTT/4, "0")
	s.has(3, 1)
	s.now += storyRTT / 10
	s.arrive("", 0)
	s.has(6, 1)

	s.size = 12
	s.sends("6 7 8 9 10 11")
	s.now += storyRTT
	s.arrive("", 7, 8, 9, 10, 11)
	s.after(storyRTT/2, "")
	s.after(storyRTT, "6")
}

func TestSACKMakesUpForALostACK(t *testing.T) {
	s := tellWithSACK(t, 6)
	s.lose(0)
	s.receive(1)
	s.receive(2)
	s.arrive("", 3, 4, 5)
	s.after(storyRTT/4, "0")
}

func TestProbeRepairsALostTail(t *testing.T) {
	s := tellWithSACK(t, 6)
	s.arrive("", 0, 1, 2)
	s.lose(3)
	s.after(storyRTT, "")
	s.after(2*storyRTT, "3")
	s.now += storyRTT
	s.arrive("4 5", 3)
	s.has(2, 1)
}

func TestProbeForALostACKCutsNothing(t *testing.T) {
	s := tellWithSACK(t, 6)
	s.arrive("", 0, 1, 2, 3, 4)
	s.receive(5)
	s.after(3*storyRTT, "5")
	s.arrive("", 5)
	s.has(6, 0)
	s.isDone()
}

func TestTimeoutResendsOnlyWhatHasNotArrived(t *testing.T) {
	s := tellWithSACK(t, 6)
	s.lose(0)
	s.arrive("", 1, 2, 3, 4)
	s.after(storyRTT/4, "0")
	s.after(3*storyRTT, "5") // the probe
	s.after(10*units.Millisecond, "0")
	s.has(1, 1)
	s.arrive("5", 0)
}

package pipeline

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// Packets leave in another order than they came, so nothing of one can stay behind in the switch.
func TestHalvesDoWhatHeldPacketsDo(t *testing.T) {
	program, r := loadTestdata(t, "halves"), rand.New(rand.NewPCG(1, 2))
	split, staged := program.NewSwitch(1), program.NewSwitch(1)
	if !split.Splits(minHead) || split.Splits(minHead-1) {
		t.Fatal("the program should split for frames of 60 bytes, and no shorter")
	}
	type waiting struct {
		head    []byte
		length  int
		passage Passage
		held    *Held
	}
	var queue []waiting
	outcomes := map[string]int{}
	for now := uint64(1<<48 - 1<<35); len(queue) > 0 || now < 1<<48+1<<35; now += r.Uint64N(1 << 25) { // past where timestamps wrap
		if len(queue) < 8 && now < 1<<48+1<<35 {
			w, in := waiting{head: make([]byte, minHead+r.IntN(12))}, r.IntN(Drop)
			for i := range w.head {
				w.head[i] = byte(r.Uint32())
			}
			w.length = len(w.head) + r.IntN(2)*r.IntN(9000)
			held := staged.Ingress(w.head, w.length, in, now, nil)
			port, priority := split.Admit(w.head, w.length, in, now, &w.passage)
			if port == Drop && len(held) == 0 {
				outcomes["dropped in ingress"]++
				continue
			}
			if len(held) != 1 || held[0].Port != port || held[0].Queue != priority {
				t.Fatalf("packet %x: Admit gave %d/%d, Ingress %v", w.head, port, priority, held)
			}
			w.held, w.passage.QueueState = held[0], QueueState{now, r.IntN(1 << 20), r.IntN(1 << 20)}
			queue = append(queue, w)
			continue
		}
		i := r.IntN(len(queue))
		w := queue[i]
		queue = slices.Delete(queue, i, i+1)
		out, sent := staged.Egress(w.held, now, w.passage.QueueState), split.Release(w.head, w.length, now, &w.passage)
		if sent == out.Dropped || sent && !bytes.Equal(w.head, out.Head) {
			t.Fatalf("Release gave %x (sent: %t), Egress %x", w.head, sent, out.Head)
		}
		outcomes[fmt.Sprint("sent: ", sent)]++
	}
	if len(outcomes) != 3 || split.Faults() == nil {
		t.Errorf("the traffic misses some paths: %v, with faults %v", outcomes, split.Faults())
	}
	if !slices.Equal(split.State(), staged.State()) || split.faults != staged.faults {
		t.Error("the registers or the faults differ")
	}
}

func TestPackingRefusesWhatDoesNotFit(t *testing.T) {
	c := &compiler{layout: &layout{slots: 1}}
	if _, fits := c.pack(c.newSlots(passageWords)); !fits {
		t.Error("a word for each slot did not fit")
	}
	if _, fits := c.pack(c.newSlots(passageWords + 1)); fits {
		t.Error("more slots than words fitted")
	}
}

// inHalves takes a packet through Admit, an idle queue and Release.
func inHalves(s *Switch, head []byte, length, port int, now uint64) []sent {
	if !s.Splits(len(head)) {
		return throughQueue(s, head, length, port, now)
	}
	var passage Passage
	head = slices.Clone(head)
	out, queue := s.Admit(head, length, port, now, &passage)
	if passage.EnqueuedAt = now; out == Drop || !s.Release(head, length, now, &passage) {
		return nil
	}
	return []sent{{out, queue, length, hex.EncodeToString(head)}}
}

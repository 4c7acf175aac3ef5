package pipeline

import (
	"encoding/hex"
	"os"
	"slices"
	"testing"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	return text
}

func loadTestdata(t testing.TB, name string) *Program {
	t.Helper()
	program, err := Load(readFile(t, "testdata/"+name+".json"))
	check(t, err)
	return program
}

// A sent packet is one that left a switch.
type sent struct {
	port, queue, length int
	head                string // in hex
}

func forward(s *Switch, head []byte, length, port int, now uint64) []sent {
	head = slices.Clone(head)
	out, queue := s.Forward(head, length, port, now)
	if out == Drop {
		return nil
	}
	return []sent{{out, queue, length, hex.EncodeToString(head)}}
}

// throughQueue takes a packet and its copies through Ingress, an idle queue and Egress.
func throughQueue(s *Switch, head []byte, length, port int, now uint64) []sent {
	var all []sent
	for queue := s.Ingress(head, length, port, now, nil); len(queue) > 0; queue = queue[1:] {
		p := sent{port: queue[0].Port, queue: queue[0].Queue}
		out := s.Egress(queue[0], now, QueueState{EnqueuedAt: now})
		if queue = append(queue, out.Again...); !out.Dropped {
			p.length, p.head = out.Length, hex.EncodeToString(out.Head)
			all = append(all, p)
		}
	}
	return all
}

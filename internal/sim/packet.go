package sim

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// A packet is a frame without its payload, in two cache lines.
type packet struct {
	bytes  [inlineHead]byte
	length int32 // of the whole frame
	// headLen bytes are known. A program that adds headers can push them out into general.grown.
	headLen uint16
	to      host.Role
	credit  bool
	flow    *flow
	general *generalState
}

const inlineHead = 104

var _ [inlineHead - wire.HeaderOffset - wire.HeaderLen - hosts.MaxHeaderRoom]struct{} // the headers must fit

// generalState is what a packet needs only under a program whose egress must wait for the queue.
type generalState struct {
	held  *pipeline.Held
	queue pipeline.QueueState
	grown []byte
}

// queued is what the packet adds to its port's queue figures, which leave credits out.
func (p *packet) queued() units.Bytes {
	if p.credit {
		return 0
	}
	return wire.FrameSize(int(p.length))
}

func (p *packet) head() []byte {
	if p.headLen > inlineHead {
		return p.general.grown
	}
	return p.bytes[:p.headLen]
}

func (p *packet) setHead(head []byte, length int) {
	p.length, p.headLen = int32(length), uint16(len(head))
	if len(head) > inlineHead {
		p.general.grown = append(p.general.grown[:0], head...)
	} else {
		copy(p.bytes[:], head)
	}
}

// packetPool reuses the packet freed last, which is the likeliest to be in the cache.
type packetPool []*packet

func (pool *packetPool) get() *packet {
	if len(*pool) == 0 {
		block := make([]packet, 256)
		for i := range block {
			*pool = append(*pool, &block[i])
		}
	}
	p := (*pool)[len(*pool)-1]
	*pool = (*pool)[:len(*pool)-1]
	return p
}

func (pool *packetPool) put(p *packet) {
	p.flow = nil // so that a finished flow can be freed
	*pool = append(*pool, p)
}

package udp

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/job"
	"github.com/tinyq/tinyq/units"
)

// A note goes from one host's process to another's through a named pipe, outside the network under test.
type note struct {
	job.Cue
	// Opens makes it no cue, but the news that the job's flow numbered Task has started.
	Opens bool
}

// pipeSize holds some 40,000 notes.
const pipeSize = 1 << 20

// A stage is the host as its player sees it.
type stage struct {
	host     *Host
	workload *workload.Workload
	player   *job.Player
	// pipes has one for each host of any job, and sending the flows that have further messages to send, by id.
	pipes   map[int]int
	sending map[int]*flow
	err     error
	// incoming holds a whole number of notes.
	incoming []byte
}

// A jobFlow says where a flow belongs among the jobs.
type jobFlow struct {
	job, index int
	wayBack    units.Time
	// message is the last that the sender was handed, and awaited says that the job waits for its last ACK.
	message int
	awaited bool
}

func (h *Host) openStage() error {
	w := h.config.Experiment.Workload
	s := &stage{host: h, workload: w, pipes: map[int]int{}, sending: map[int]*flow{}, incoming: make([]byte, 128*binary.Size(note{}))}
	h.stage, s.player = s, w.NewPlayer(h.config.Index, s)
	if h.config.Pipes == "" {
		return h.config.Experiment.RefuseJobs("a host on its own")
	}
	for _, peer := range w.JobHosts() {
		// Whoever comes first makes the pipe. Opened both ways, it neither blocks now nor breaks when its reader has gone.
		path := filepath.Join(h.config.Pipes, strconv.Itoa(peer))
		if err := unix.Mkfifo(path, 0o600); err != nil && !errors.Is(err, unix.EEXIST) {
			return fmt.Errorf("making %s: %w", path, err)
		}
		fd, err := unix.Open(path, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
		if err != nil {
			return fmt.Errorf("opening %s: %w", path, err)
		}
		s.pipes[peer] = fd
	}
	own, takesPart := s.pipes[h.config.Index]
	if !takesPart {
		return nil
	}
	for cue := range w.FirstCues() {
		if int(cue.Host) == h.config.Index {
			s.player.Take(cue)
		}
	}
	// If the pipe must stay smaller, tell says when it is full.
	_, _ = unix.FcntlInt(uintptr(own), unix.F_SETPIPE_SZ, pipeSize)
	return unix.EpollCtl(h.sockets.poller, unix.EPOLL_CTL_ADD, own, &unix.EpollEvent{Events: unix.EPOLLIN}) // as port 0, which no flow has
}

func (s *stage) close() {
	for _, fd := range s.pipes {
		_ = unix.Close(fd)
	}
}

// tell writes a note whole, since it is shorter than PIPE_BUF.
func (s *stage) tell(n note) {
	bytes, _ := binary.Append(nil, binary.NativeEndian, n) // all its fields have a fixed size
	if _, err := unix.Write(s.pipes[int(n.Host)], bytes); err != nil {
		s.err = cmp.Or(s.err, fmt.Errorf("host %s has fallen too far behind its jobs; raise --slowdown: %w", s.host.course.Network.Nodes[n.Host].Name, err))
	}
}

// listen takes the notes that have come.
func (s *stage) listen() {
	for own, takesPart := s.pipes[s.host.config.Index]; takesPart; {
		size, err := unix.Read(own, s.incoming)
		if err != nil {
			if !errors.Is(err, unix.EAGAIN) {
				s.err = cmp.Or(s.err, fmt.Errorf("reading the other hosts' notes: %w", err))
			}
			return
		}
		notes := make([]note, size/binary.Size(note{}))
		_, _ = binary.Decode(s.incoming[:size], binary.NativeEndian, notes) // they are whole
		for _, n := range notes {
			if n.Opens {
				s.open(n.At, int(n.Job), int(n.Task))
			} else {
				s.player.Take(n.Cue)
			}
		}
	}
}

func (s *stage) open(start units.Time, job, index int) *flow {
	spec, path := s.workload.JobFlow(job, index)
	spec.Start = start
	f := s.host.addFlow(spec)
	f.ofJob = jobFlow{job: job, index: index, wayBack: workload.WayBack(&spec, path)}
	return f
}

// Post implements job.Stage.
func (s *stage) Post(_ units.Time, c job.Cue) {
	if int(c.Host) == s.host.config.Index {
		s.player.Take(c)
	} else {
		s.tell(note{Cue: c})
	}
}

// Send implements job.Stage. The receiver's note is written before the first packet leaves.
func (s *stage) Send(now units.Time, number int, t job.Task, awaited bool) (willLearn bool) {
	id := s.workload.ID(number, t.Flow)
	if t.Message == 0 {
		s.sending[id] = s.open(now, number, t.Flow)
		s.tell(note{job.Cue{At: now, Task: int64(t.Flow), Job: int32(number), Host: t.Peer}, true})
	}
	f := s.sending[id]
	if t.Message+1 == f.spec.Sends {
		delete(s.sending, id)
	}
	s.host.config.Journal.Send(id, now)
	s.host.stack.Send(now, &f.end)
	f.ofJob.message, f.ofJob.awaited = t.Message, awaited && f.end.LearnsOfArrival()
	return f.ofJob.awaited
}

// Reach implements job.Stage.
func (s *stage) Reach(now units.Time, job int) { s.host.config.Journal.Reach(job, now) }

// checkAcknowledged looks at an end that has just had a packet.
func (s *stage) checkAcknowledged(now units.Time, f *flow) {
	if of := &f.ofJob; of.awaited && f.end.AllAcknowledged() {
		of.awaited = false
		s.player.Acknowledged(now, of.job, of.index, of.message)
	}
}

func (s *stage) completed(f *flow, m host.Message) {
	if of := &f.ofJob; f.spec.Sends > 0 {
		s.player.Delivered(m.Finish, of.job, of.index, m.Index, of.wayBack)
	}
}

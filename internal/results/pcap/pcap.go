// Package pcap writes captures that tcpdump and Wireshark read.
package pcap

import (
	"bufio"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"

	"github.com/tinyq/tinyq/units"
)

// Writer is one capture file, with nanosecond times.
type Writer struct {
	file   *os.File
	out    *bufio.Writer
	header [16]byte
}

// CreateBoth starts pcap/PORT-in.pcap and pcap/PORT-out.pcap in a run's folder. The directions are as the switch sees them.
func CreateBoth(runDir, port string) (in, out *Writer, err error) {
	dir := filepath.Join(runDir, "pcap")
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, nil, err
	}
	if in, err = create(filepath.Join(dir, port+"-in.pcap")); err != nil {
		return nil, nil, err
	}
	out, err = create(filepath.Join(dir, port+"-out.pcap"))
	return in, out, err
}

func create(path string) (*Writer, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	const nanosecondMagic, version, snapLength, ethernet = 0xa1b23c4d, 4<<16 | 2, 65535, 1
	w := &Writer{file: file, out: bufio.NewWriter(file)}
	_ = binary.Write(w.out, binary.LittleEndian, []uint32{nanosecondMagic, version, 0, 0, snapLength, ethernet}) // Close reports it
	return w, nil
}

// Write records the leading bytes of a frame of the given length. Close reports any failure.
func (w *Writer) Write(at units.Time, head []byte, length int) {
	head = head[:min(len(head), length)]
	for i, field := range [...]int{int(at / units.Second), int(at % units.Second / units.Nanosecond), len(head), length} {
		binary.LittleEndian.PutUint32(w.header[4*i:], uint32(field))
	}
	_, _ = w.out.Write(w.header[:])
	_, _ = w.out.Write(head)
}

// Err returns the first failure to write, so that a long run can stop at once.
func (w *Writer) Err() error {
	_, err := w.out.Write(nil)
	return err
}

// Close finishes the file. A nil Writer has none.
func (w *Writer) Close() error {
	if w == nil {
		return nil
	}
	return errors.Join(w.out.Flush(), w.file.Close())
}

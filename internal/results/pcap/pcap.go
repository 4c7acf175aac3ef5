// Package pcap writes captures that tcpdump and Wireshark read.
package pcap

import (
	"bufio"
	"cmp"
	"encoding/binary"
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

// Direction is as the switch sees it.
type Direction string

// The directions of a port.
const (
	In  Direction = "in"
	Out Direction = "out"
)

// Create starts pcap/PORT-DIRECTION.pcap in a run's folder.
func Create(runDir, port string, direction Direction) (*Writer, error) {
	dir := filepath.Join(runDir, "pcap")
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	file, err := os.Create(filepath.Join(dir, port+"-"+string(direction)+".pcap"))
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

// Close finishes the file.
func (w *Writer) Close() error { return cmp.Or(w.out.Flush(), w.file.Close()) }

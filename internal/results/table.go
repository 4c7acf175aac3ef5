package results

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/base/parallel"
)

// Table streams rows to a CSV file. T's csv tags name the columns, and a nil pointer is an empty cell.
type Table[T any] struct {
	file   *os.File
	writer *bufio.Writer
	row    T
	line   []byte
}

// CreateTable starts a file with its header.
func CreateTable[T any](path string) (*Table[T], error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	t := &Table[T]{file: file, writer: bufio.NewWriterSize(file, 32<<10)}
	_, _ = t.writer.Write(CSV([][]string{columns[T]()})) // Close reports it
	return t, nil
}

// Add writes a row. A failure may not show until a later row, or Close.
func (t *Table[T]) Add(row T) error {
	t.row = row
	t.line = appendRow(t.line[:0], &t.row)
	_, err := t.writer.Write(t.line)
	return err
}

// Close finishes the file.
func (t *Table[T]) Close() error { return errors.Join(t.writer.Flush(), t.file.Close()) }

// WriteTable writes a whole file.
func WriteTable[T any](path string, rows []T) error {
	const rowsInPart = 512
	parts := slices.Collect(slices.Chunk(rows, rowsInPart))
	return WriteParts(path, len(parts), func(i int) []T { return parts[i] })
}

// WriteParts writes a whole file from some runs of rows, for which several goroutines ask at once.
func WriteParts[T any](path string, parts int, rowsOf func(part int) []T) error {
	t, err := CreateTable[T](path)
	if err != nil {
		return err
	}
	parallel.For(parts, func(part int) (text []byte) {
		rows := rowsOf(part)
		for i := range rows {
			if text = appendRow(text, &rows[i]); i == 0 {
				text = slices.Grow(text, len(rows)*len(text)*5/4)
			}
		}
		return text
	}, func(text []byte) {
		_, _ = t.writer.Write(text) // Close reports it
	})
	return t.Close()
}

// CSV returns rows of text as a file's contents.
func CSV(rows [][]string) []byte {
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a buffer cannot fail
	return text.Bytes()
}

func columns[T any]() []string {
	var names []string
	for field := range reflect.TypeFor[T]().Fields() {
		names = append(names, field.Tag.Get("csv"))
	}
	return names
}

// appendRow takes a pointer to a struct.
func appendRow(line []byte, row any) []byte {
	fields := reflect.ValueOf(row).Elem()
	for i := range fields.NumField() {
		switch v := reflect.Indirect(fields.Field(i)); {
		case !v.IsValid():
		case v.CanInt():
			line = strconv.AppendInt(line, v.Int(), 10)
		case v.CanUint():
			line = strconv.AppendUint(line, v.Uint(), 10)
		case v.CanFloat():
			line = appendNumber(line, v.Float())
		default:
			line = appendText(line, SafeText(v.String()))
		}
		line = append(line, ',')
	}
	line[len(line)-1] = '\n'
	return line
}

// appendText leaves to package csv any text that it might quote.
func appendText(line []byte, text string) []byte {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == ',' || c == '"' || c == '\\' || c == ' ' && i == 0 {
			return append(line, bytes.TrimSuffix(CSV([][]string{{text}}), []byte("\n"))...)
		}
	}
	return append(line, text...)
}

// FormatNumber writes six decimals at most, which in microseconds is every picosecond.
func FormatNumber(x float64) string { return string(appendNumber(nil, x)) }

func appendNumber(line []byte, x float64) []byte {
	// Below 1e13 the product is off by less than 0.001, so away from a half it rounds as x itself would.
	if millionths := math.Round(x * 1e6); !math.Signbit(x) && millionths < 1e13 && math.Abs(x*1e6-millionths) < 0.49 {
		n := uint64(millionths)
		if line = strconv.AppendUint(line, n/1e6, 10); n%1e6 == 0 {
			return line
		}
		point := len(line)
		line = strconv.AppendUint(line, 1e6+n%1e6, 10) // its leading 1 holds the point's place
		line[point] = '.'
	} else {
		line = strconv.AppendFloat(line, x, 'f', 6, 64)
	}
	return bytes.TrimSuffix(bytes.TrimRight(line, "0"), []byte("."))
}

// formulaMarks start a cell that a spreadsheet would run. The apostrophe is among them so that reading can undo SafeText.
const formulaMarks = "=+-@\t\r'"

// SafeText puts an apostrophe before text that a spreadsheet would take for a formula.
func SafeText(text string) string {
	if text != "" && strings.IndexByte(formulaMarks, text[0]) >= 0 {
		return "'" + text
	}
	return text
}

// ReadTable reads a whole file, as EachRow does.
func ReadTable[T any](path string) ([]T, error) {
	var rows []T
	err := EachRow(path, func(row T) bool {
		if len(rows) == cap(rows) { // append's small steps would copy a long table five times over
			rows = slices.Grow(rows, len(rows))
		}
		rows = append(rows, row)
		return true
	})
	return rows, err
}

// EachRow streams a file until visit returns false. It reads by the header:
// unknown columns are skipped and missing ones stay zero.
func EachRow[T any](path string, visit func(T) bool) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	reader := csv.NewReader(file)
	header, err := reader.Read()
	if err != nil {
		return fmt.Errorf("%s has no header: %w", path, err)
	}
	reader.ReuseRecord = true
	var places []int
	for _, name := range columns[T]() {
		places = append(places, slices.Index(header, name))
	}
	var row T
	v := reflect.ValueOf(&row).Elem()
	for line := 2; ; line++ {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return checkLastLine(file, reader.InputOffset())
		} else if err != nil {
			return cmp.Or(checkLastLine(file, reader.InputOffset()), fmt.Errorf("%s: %w", path, err))
		}
		v.SetZero()
		for i, place := range places {
			if place < 0 || cells[place] == "" {
				continue
			}
			if err := parseCell(v.Field(i), cells[place]); err != nil {
				return fmt.Errorf("%s:%d: %s: %w", path, line, header[place], err)
			}
		}
		if !visit(row) {
			return nil
		}
	}
}

// checkLastLine refuses a file that was cut within its last line, which may still parse.
func checkLastLine(file *os.File, size int64) error {
	var last [1]byte
	if _, err := file.ReadAt(last[:], size-1); err != nil {
		return err
	}
	if last[0] != '\n' {
		return fmt.Errorf("%s is cut short: its last line has no end; %w", file.Name(), ErrDamaged)
	}
	return nil
}

func parseCell(v reflect.Value, text string) error {
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	switch {
	case v.CanInt():
		n, err := strconv.ParseInt(text, 10, 64)
		v.SetInt(n)
		return err
	case v.CanUint():
		n, err := strconv.ParseUint(text, 10, 64)
		v.SetUint(n)
		return err
	case v.CanFloat():
		x, err := strconv.ParseFloat(text, 64)
		v.SetFloat(x)
		return err
	}
	v.SetString(strings.TrimPrefix(text, "'"))
	return nil
}

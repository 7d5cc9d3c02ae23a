# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Completion for deepcover. Commands and options come from the tool's own help.

_deepcover_offer() {
	mapfile -t -O ${#COMPREPLY[@]} COMPREPLY < <(compgen "$@" -- "${COMP_WORDS[COMP_CWORD]}")
}

_deepcover_files() {
	compopt -o filenames 2>/dev/null
	_deepcover_offer -f
}

# With "id", their IDs in place of their names
_deepcover_devices() {
	local dir names=()

	for dir in /sys/class/deepcover/*; do
		[[ -e $dir/id ]] || continue
		if [[ ${1-} ]]; then
			names+=("$(<"$dir/id")")
		else
			names+=("${dir##*/}")
		fi
	done
	_deepcover_offer -W "${names[*]}"
}

_deepcover_bays() {
	_deepcover_offer -W "$(ls /sys/class/deepcover_bay 2>/dev/null)"
}

_deepcover_buses() {
	_deepcover_offer -W "$(find /sys/bus/{w1,i2c}/devices/ -mindepth 1 \
		\( -name 'w1_bus_*' -o -name 'i2c-*' \) -printf '%f ' 2>/dev/null)"
	_deepcover_devices
}

# Not through "compgen -W", which would expand what a key's name holds.
_deepcover_keys() {
	local type name

	[[ -r /proc/keys ]] || return 0
	while read -r _ _ _ _ _ _ _ type name; do
		[[ $type != deepcover || $name != "${COMP_WORDS[COMP_CWORD]}"* ]] ||
			COMPREPLY+=("$(printf %q "${name%: use=*}")")
	done </proc/keys
}

# _deepcover_argument COMMAND POSITION
_deepcover_argument() {
	case $1:$2 in
	keygen:1) _deepcover_offer -W "authority master secret" ;;
	keygen:2 | "key add:"[2-9] | "bay load:"* | provision:2 | secret:2 | verify:1 | attach:1) _deepcover_files ;;
	report:1 | "key public:1" | "key certify:"[12]) _deepcover_files ;;
	"sim add:1") _deepcover_offer -W "ds28e39 max66242 max66240 max66300 max66020 iso15693 ds2401 ds2415" ;;
	disable:1) _deepcover_devices id ;;
	"key list:"* | "bay list:"* | "bay add:"*) ;;
	"key "*:1 | "bay key:2") _deepcover_keys ;;
	"key load:2") _deepcover_devices ;;
	"bay "*:1) _deepcover_bays ;;
	"bay wait:2") _deepcover_offer -W "empty checking genuine rejected unproved" ;;
	"fob protect:1")
		_deepcover_offer -W "page0 page1 page2 page3 bp1 bp2 bp3 bp4 adf-lock afi-lock u1-lock
			s-lock"
		;;
	"fob protect:2") _deepcover_offer -W "write eprom" ;;
	list:* | monitor:* | protect:2 | fob*) ;;
	*:1) _deepcover_devices; _deepcover_bays ;;
	protect:*)
		_deepcover_offer -W "read write eprom auth counter read_low read_high write_low
			write_high"
		;;
	setting:2)
		_deepcover_offer -W "pio_level pio_mode power_up_pio_mode harvesting afi dsfid afe
			power_up_harvesting peripheral_bus poll_interval_ms coil"
		;;
	esac
}

_deepcover() {
	local tool=${COMP_WORDS[0]} flags words=() word skip='' watch=0 line command='' next=()

	COMPREPLY=()
	flags=" --anonymous --commit --compute --device-key --help --json --lock --no-key --no-wait"
	flags+=" --reset --test --tune --version --watch "
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		if [[ $skip ]]; then
			[[ $word == = ]] || skip=
		elif [[ $word == --* ]]; then
			[[ $flags == *" $word "* ]] || skip=$word
			[[ $word != --watch ]] || watch=1
		else
			words+=("$word")
		fi
	done

	case $skip in
	'') ;;
	--key) _deepcover_keys; return ;;
	--adapter) _deepcover_offer -W "$(ls /sys/class/nfc 2>/dev/null)"; return ;;
	--half) _deepcover_offer -W "low high"; return ;;
	--bus) _deepcover_buses; return ;;
	--use) _deepcover_offer -W "verify write all"; return ;;
	--*-file | --ban | --certificate | --exec | --log | --signer | --units) _deepcover_files; return ;;
	*) return ;;
	esac

	while IFS= read -r line; do
		[[ $line =~ ^\ \ ([a-z]+)(\ ([a-z]+))?\ +[A-Z] ]] || continue
		line=${BASH_REMATCH[1]}${BASH_REMATCH[2]}
		[[ "${words[*]} " != "$line "* ]] || command=$line
		((${#words[@]})) || next+=("${BASH_REMATCH[1]}")
		[[ ${words[*]} != "${BASH_REMATCH[1]}" ]] || next+=("${BASH_REMATCH[3]}")
	done < <("$tool" --help 2>/dev/null)

	if [[ ! $command ]]; then
		_deepcover_offer -W "${next[*]}"
	elif [[ ${COMP_WORDS[COMP_CWORD]} == -* ]]; then
		# shellcheck disable=SC2086
		_deepcover_offer -W "--help --json $("$tool" $command --help |
			grep -E '^(usage|  --)' | grep -oE -- '--[a-z-]+')"
	else
		[[ $command != *" "* ]] || words=("${words[@]:1}")
		_deepcover_argument "$command" $((${#words[@]} + watch))
	fi
}

complete -F _deepcover deepcover

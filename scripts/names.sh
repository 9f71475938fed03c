# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/lib.sh sets $top
#
# The names of the profiles and the standards, from the driver's source. Source it.

driver=$top/drivers/media/test-drivers/vcrop

# By number. A kind is "table", "card" or "camera".
profiles=() kinds=()
while read -r kind name; do
	profiles+=("$name") kinds+=("$kind")
done < <(sed -nE 's/^ *Self::(table|card|camera)\("([^"]*)".*/\1 \2/p' "$driver/geometry/profile.rs")

mapfile -t standards < <(sed -nE 's/^ *\("([^"]*)", Norms.*/\1/p' "$driver/configfs/names.rs")

# profile_number NAME-OR-NUMBER
profile_number() {
	local number
	for number in "${!profiles[@]}"; do
		if [ "${1,,}" = "${profiles[number]}" ] || [ "$1" = "$number" ]; then
			echo "$number"
			return
		fi
	done
	die "there is no profile \"$1\"" "Choose among: ${profiles[*]}"
}

# profile_numbers LIST: its items are profiles, "tables", "cards" or "all".
profile_numbers() {
	local items item number

	IFS=', ' read -ra items <<<"${1,,}"
	[ ${#items[@]} -gt 0 ] || items=('')
	for item in "${items[@]}"; do
		case $item in
		all | cards | tables)
			for number in "${!profiles[@]}"; do
				[[ $item != all && $item != "${kinds[number]}s" ]] || echo "$number"
			done ;;
		*) profile_number "$item" ;;
		esac
	done
}

# check_standard NAME: v4l2-ctl prints several forms of one system as PAL-B/G.
check_standard() {
	local name=${1,,} forms=('') form

	[[ $name != *-?* ]] || { IFS=/ read -ra forms <<<"${name#*-}" && name=${name%%-*}-; }
	for form in "${forms[@]}"; do
		[[ " ${standards[*]} " = *" $name$form "* && $name$form != *' '* ]] ||
			die "there is no standard \"$1\"" "Choose among: ${standards[*]^^}"
	done
}

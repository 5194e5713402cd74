# shellcheck shell=bash
# Completion of starloop's commands, flags, rig keys and shipped rigs, for bash, or for zsh after `bashcompinit`.
_starloop() {
  local word=${COMP_WORDS[COMP_CWORD]} choice
  COMPREPLY=()
  while IFS= read -r choice; do
    [[ $choice != "$word"* ]] || COMPREPLY+=("$choice")
  done < <("${COMP_WORDS[0]}" "${COMP_WORDS[@]:1:COMP_CWORD-1}" --complete "$word" 2>/dev/null)
  if [[ ${COMPREPLY[0]:-} == *= ]]; then
    compopt -o nospace 2>/dev/null
  elif ((COMP_CWORD > 1)) && [[ $word != -* && ${#COMPREPLY[@]} -gt 0 ]]; then
    compopt -o filenames 2>/dev/null
    while IFS= read -r choice; do COMPREPLY+=("$choice"); done < <(compgen -f -- "$word")
  fi
  return 0
}
complete -o default -F _starloop starloop
